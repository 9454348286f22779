package xcap

import (
	"fmt"
	"net/http"

	"example.com/shush/internal/xmldoc"
)

// The media types of RFC 4825 §15.2, apart from those of whole documents.
const (
	ElementType    = "application/xcap-el+xml"
	AttributeType  = "application/xcap-att+xml"
	NamespacesType = "application/xcap-ns+xml"
	ErrorType      = "application/xcap-error+xml"
)

// Declaration begins every document that is sent.
const Declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

// Conflict is a reason for the status 409, by its element's name (RFC 4825 §11.1).
type Conflict string

// The conflicts.
const (
	NotWellFormed     Conflict = "not-well-formed"
	NotXMLFragment    Conflict = "not-xml-frag"
	NotAttributeValue Conflict = "not-xml-att-value"
	NotUTF8           Conflict = "not-utf-8"
	NoParent          Conflict = "no-parent"
	CannotInsert      Conflict = "cannot-insert"
	CannotDelete      Conflict = "cannot-delete"
	SchemaViolation   Conflict = "schema-validation-error"
	UniquenessFailure Conflict = "uniqueness-failure"
	ConstraintFailure Conflict = "constraint-failure"
	extension         Conflict = "extension"
)

// Error is a refusal.
type Error struct {
	Status   int
	Conflict Conflict // if Status is 409
	Phrase   string
	content  string // of the conflict's element
}

func (e *Error) Error() string { return e.Phrase }

// Errorf returns a refusal other than a conflict.
func Errorf(status int, format string, args ...any) error {
	return &Error{Status: status, Phrase: fmt.Sprintf(format, args...)}
}

// Errorf returns the conflict as a refusal.
func (c Conflict) Errorf(format string, args ...any) error {
	return c.holding("", fmt.Sprintf(format, args...))
}

func (c Conflict) holding(content, phrase string) error {
	return &Error{http.StatusConflict, c, phrase, content}
}

// NotUnique refuses a repeated value. The field is a node selector for it.
func NotUnique(field, phrase string) error {
	return UniquenessFailure.holding(`<exists field="`+xmldoc.Escape(field)+`"/>`, phrase)
}

// Extension returns a conflict that an application usage defines.
func Extension(namespace, name, phrase string) error {
	return extension.holding(fmt.Sprintf(`<%s xmlns="%s" phrase="%s"/>`, name, namespace, xmldoc.Escape(phrase)), phrase)
}

// Document returns the body that reports a conflict.
func (e *Error) Document() []byte {
	phrase := ` phrase="` + xmldoc.Escape(e.Phrase) + `"`
	if e.Conflict == extension { // the schema gives it none, so its content has the phrase
		phrase = ""
	}
	return fmt.Appendf(nil, `%s<xcap-error xmlns="urn:ietf:params:xml:ns:xcap-error"><%s%s>%s</%[2]s></xcap-error>`+"\n",
		Declaration, e.Conflict, phrase, e.content)
}
