package batfish

import (
	"regexp"
	"strings"
	"unicode"
)

const maxSummary = 400 // runes

var (
	stackFrame = regexp.MustCompile(`^(at [\w$./<>@-]+\(.*\)|\.\.\. \d+ (more|common frames omitted))`)
	javaClass  = regexp.MustCompile(`\b(?:[a-z]\w*\.)+([A-Z][\w$]*(?:Exception|Error))\b(: )?`)
	htmlTitle  = regexp.MustCompile(`(?is)<title>(.*?)</title>`)
)

// summarize turns a Java stack trace or an error page into one short line: the outermost
// message and the root cause.
func summarize(text string) string {
	if strings.Contains(text, "OutOfMemoryError") {
		return "it ran out of memory; give its JVM a larger heap (-Xmx)"
	}
	if strings.Contains(text, "input contains unmappable characters") {
		return "it cannot store a file name that is not ASCII; start it with LC_ALL=C.UTF-8, or rename the file"
	}
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		title := htmlTitle.FindStringSubmatch(text)
		if title == nil {
			return ""
		}
		text = title[1]
	}
	causes := []string{""}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if cause, ok := strings.CutPrefix(line, "Caused by: "); ok {
			causes = append(causes, cause)
		} else if last := &causes[len(causes)-1]; !stackFrame.MatchString(line) && len(*last) < 8*maxSummary {
			*last += " " + line
		}
	}
	outer, root := plain(causes[0]), plain(causes[len(causes)-1])
	switch {
	case strings.Contains(outer, root) && len(outer) <= maxSummary:
		return outer
	case outer == "" || strings.Contains(outer, root):
		return clip(root, maxSummary)
	}
	return clip(clip(outer, maxSummary/3)+": "+root, maxSummary)
}

// plain drops exception classes that have a message, and whatever a terminal would act on.
func plain(text string) string {
	text = javaClass.ReplaceAllStringFunc(strings.ToValidUTF8(text, "?"), func(class string) string {
		if strings.HasSuffix(class, ": ") {
			return ""
		}
		return class[strings.LastIndexByte(class, '.')+1:]
	})
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}

func clip(text string, limit int) string {
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	return string(runes[:limit-3]) + "..."
}
