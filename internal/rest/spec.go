package rest

import (
	"strings"

	"example.com/shush/internal/change"
)

// Spec is what an endpoint says of itself.
type Spec struct {
	Pattern   string      // as http.ServeMux takes it
	Role      change.Role // the least that its caller must have
	Summary   string
	Unlimited bool   // the body is streamed, so the limit on its size does not apply
	Public    bool   // it needs no token
	Answers   string // the media type of the answer, unless that is one JSON value
}

// AboutSubscriber reports whether the path names a subscriber, whose version is then the ETag.
func (s Spec) AboutSubscriber() bool { return strings.Contains(s.Pattern, "{who}") }

func (s Spec) method() string { return strings.Fields(s.Pattern)[0] }

func (s Spec) path() string { return strings.Fields(s.Pattern)[1] }
