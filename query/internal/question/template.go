package question

import (
	"fmt"
	"regexp"
	"strings"
)

var placeholder = regexp.MustCompile(`\$\{([^}]*)\}`)

// fillIn turns a template into a plain question. A "${name}" becomes the variable's value, alone or
// inside a longer text. A parameter is removed if it is null, or a variable without a value.
func fillIn(fields object) error {
	instance, _ := fields["instance"].(object)
	variables, _ := instance["variables"].(object)
	delete(fields, "instance")
	_, err := filled(fields, variables)
	return err
}

func filled(value any, variables object) (_ any, err error) {
	switch value := value.(type) {
	case object:
		delete(value, "displayHints") // its placeholders name columns, and we print the rows ourselves
		for _, key := range sortedKeys(value) {
			if value[key], err = filled(value[key], variables); err != nil {
				return nil, err
			}
			if value[key] == nil {
				delete(value, key)
			}
		}
	case []any:
		for i := range value {
			if value[i], err = filled(value[i], variables); err != nil {
				return nil, err
			}
		}
	case string:
		return filledText(value, variables)
	}
	return value, nil
}

func filledText(text string, variables object) (any, error) {
	for _, match := range placeholder.FindAllStringSubmatch(text, -1) {
		variable, declared := variables[match[1]].(object)
		value, err := filled(variable["value"], nil)
		switch {
		case err != nil:
			return nil, err
		case declared && text == match[0]:
			return value, nil
		case value == nil:
			return nil, fmt.Errorf("%s has no value in instance.variables", match[0])
		}
		inline, isText := value.(string)
		if !isText {
			inline = string(encode(value))
		}
		text = strings.ReplaceAll(text, match[0], inline)
	}
	return text, nil
}
