package atomicdir

import (
	"errors"
	"fmt"
	"os"
)

// WriteFile is [os.WriteFile], but the file appears whole or not at all, and missing folders are made.
func WriteFile(name string, data []byte) error {
	earlier, err := os.Stat(name)
	if err == nil && !earlier.Mode().IsRegular() {
		return os.WriteFile(name, data, 0o666) // a pipe or a device cannot be replaced
	}
	target, tmp, err := prepare(name)
	if err != nil {
		return err
	}
	f, err := os.OpenFile(tmp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write beside %s: %w", name, err)
	}
	defer os.Remove(tmp)
	if earlier != nil {
		_ = f.Chmod(earlier.Mode().Perm()) // some file systems have no modes
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", name, err)
	}
	return os.Rename(tmp, target)
}
