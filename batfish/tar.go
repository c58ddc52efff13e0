package batfish

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"
)

// openTar returns the unpacked stream of a tar file, gzipped or not, and nil for any other file.
func openTar(file io.Reader) io.Reader {
	const magicAt, magic = 257, "ustar"
	r := bufio.NewReader(file)
	if head, _ := r.Peek(2); string(head) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(r)
		if err != nil {
			return nil
		}
		r = bufio.NewReader(unpacked)
	}
	if head, _ := r.Peek(magicAt + len(magic)); !bytes.HasSuffix(head, []byte(magic)) {
		return nil
	}
	return r
}

// readTar repacks a tar as a zip, so that one set of rules about names and links serves both.
func readTar(r io.Reader) (Files, error) {
	var packed bytes.Buffer
	from, to := tar.NewReader(r), zip.NewWriter(&packed)
	for count := 0; ; count++ {
		header, err := from.Next()
		switch {
		case errors.Is(err, io.EOF):
			// Only the end of a gzip stream has its checksum.
			if _, err := io.Copy(io.Discard, io.LimitReader(r, maxZipSize)); err != nil {
				return nil, fmt.Errorf("not a whole tar file (%w)", err)
			}
			if err := to.Close(); err != nil {
				return nil, err
			}
			return readZip(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // readZip says which path
			return nil, fmt.Errorf("not a whole tar file (%w)", err)
		case count > 2*maxFiles:
			return nil, errTooMany
		case header.Size > int64(maxZipSize-packed.Len()):
			return nil, fmt.Errorf("unpacks to more than the limit of %d GiB for a tar file", maxZipSize>>30)
		}
		if err := repack(to, header, from); err != nil {
			return nil, fmt.Errorf("not a whole tar file (%q: %w)", header.Name, err)
		}
	}
}

func repack(to *zip.Writer, header *tar.Header, content io.Reader) error {
	file := &zip.FileHeader{Name: header.Name}
	switch header.Typeflag {
	case tar.TypeReg, tar.TypeGNUSparse:
	case tar.TypeSymlink:
		file.SetMode(fs.ModeSymlink)
		content = strings.NewReader(header.Linkname)
	case tar.TypeLink: // names its target from the archive's top
		file.SetMode(fs.ModeSymlink)
		content = strings.NewReader(
			strings.Repeat("../", strings.Count(path.Clean(header.Name), "/")) + header.Linkname,
		)
	default:
		return nil
	}
	w, err := to.CreateHeader(file)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, content)
	return err
}
