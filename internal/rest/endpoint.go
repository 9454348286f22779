package rest

import (
	"encoding/json"
	"net/http"
	"reflect"
	"strings"

	"example.com/shush/internal/change"
)

// AboutSubscriber reports whether the path names a subscriber, whose version is then the ETag.
func (s Spec) AboutSubscriber() bool { return strings.Contains(s.Pattern, "{who}") }

// Access is the least that a caller must be.
type Access uint8

const (
	Reader   Access = iota + 1 // looks
	Operator                   // changes subscribers
	Admin                      // changes peers, the network and the server
)

// Spec is what an endpoint says of itself.
type Spec struct {
	Pattern   string // as http.ServeMux takes it
	Access    Access
	Summary   string
	Unlimited bool   // the body is streamed, so the limit on its size does not apply
	Public    bool   // it needs no token
	Answers   string // the media type of the answer, unless that is one JSON value
}

func (s Spec) Method() string { return strings.Fields(s.Pattern)[0] }

func (s Spec) path() string { return strings.Fields(s.Pattern)[1] }

// Route is an endpoint without its type parameters.
type Route struct {
	Spec
	In, Out reflect.Type
}

// FeedLine has one of its members. Without a line that has End or Problem, a feed was cut short.
type FeedLine[T any] struct {
	Value   *T       `json:"value,omitempty"`
	Problem *Problem `json:"problem,omitempty"`
	End     bool     `json:"end,omitempty"`
}

func WriteJSON[T any](w http.ResponseWriter, status int, mediaType string, value T) {
	w.Header().Set("Content-Type", mediaType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // it fails only if the client has gone
}

// RoleNames are the roles as tokens have them.
var RoleNames = map[Access]change.Role{Reader: change.RoleRead, Operator: change.RoleOperate, Admin: change.RoleAdmin}
