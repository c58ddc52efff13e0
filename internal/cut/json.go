package cut

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decodeJSON reads a user's file as Batfish does: UTF-8 or UTF-16, up to the end of the first value.
func decodeJSON(data []byte) gjson.Result {
	unmarked := unicode.UTF8
	switch bytes.IndexByte(data, 0) {
	case 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case 1:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	var value json.RawMessage
	text := transform.NewReader(bytes.NewReader(data), unicode.BOMOverride(unmarked.NewDecoder()))
	if json.NewDecoder(text).Decode(&value) != nil {
		return gjson.Result{}
	}
	return gjson.ParseBytes(value)
}

// An edit returns the JSON that takes a value's place, or "" to leave the value out.
type edit func(key string, value gjson.Result) string

// editEach edits the members of an object or the elements of an array. Other values stay.
func editEach(collection gjson.Result, change edit) string {
	if collection.Type != gjson.JSON {
		return collection.Raw
	}
	var parts []string
	collection.ForEach(func(key, value gjson.Result) bool {
		switch text := change(key.Str, value); {
		case text == "":
		case key.Type == gjson.String:
			parts = append(parts, key.Raw+":"+text)
		default:
			parts = append(parts, text)
		}
		return true
	})
	if collection.IsArray() {
		return "[" + strings.Join(parts, ",") + "]"
	}
	return "{" + strings.Join(parts, ",") + "}"
}

// editAt is editEach for the collection that path leads to.
func editAt(root gjson.Result, change edit, path ...string) string {
	if len(path) == 0 {
		return editEach(root, change)
	}
	return editEach(root, func(key string, value gjson.Result) string {
		if key == path[0] {
			return editAt(value, change, path[1:]...)
		}
		return value.Raw
	})
}

// keepIf makes an edit of a filter.
func keepIf(keep func(key string, value gjson.Result) bool) edit {
	return func(key string, value gjson.Result) string {
		if keep(key, value) {
			return value.Raw
		}
		return ""
	}
}

// fields holds JSON values by their keys.
type fields map[string]string

// set returns the object with these fields replaced, or added at its end.
func set(object gjson.Result, values fields) string {
	missing := maps.Clone(values)
	text := editEach(object, func(key string, value gjson.Result) string {
		if replacement, ok := values[key]; ok {
			delete(missing, key)
			return replacement
		}
		return value.Raw
	})
	if !object.IsObject() {
		text = "{}"
	}
	for _, key := range slices.Sorted(maps.Keys(missing)) {
		if text = text[:len(text)-1]; text != "{" {
			text += ","
		}
		text += quote(key) + ":" + missing[key] + "}"
	}
	return text
}

func quote(text string) string { return string(gjson.AppendJSONString(nil, text)) }

// hasOnly reports whether value is an object with no other keys. Batfish discards a side file in
// which it finds one.
func hasOnly(value gjson.Result, keys ...string) bool {
	return value.IsObject() && every(value, func(key string, _ gjson.Result) bool { return slices.Contains(keys, key) })
}

// every reports whether ok holds for all of a collection, which may be null or absent.
func every(collection gjson.Result, ok func(key string, value gjson.Result) bool) bool {
	all := collection.Type == gjson.JSON || collection.Type == gjson.Null
	if collection.Type == gjson.JSON {
		collection.ForEach(func(key, value gjson.Result) bool {
			all = ok(key.Str, value)
			return all
		})
	}
	return all
}

// indented lays out a side file for people to read.
func indented(text string) []byte { return []byte(gjson.Get(text, "@pretty").Raw) }
