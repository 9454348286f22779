// Package rest is what an endpoint's declaration gives by itself: the route, the binding of
// a request, the answer, its schema, the OpenAPI document and the client. It knows none of the endpoints.
//
// A field of a request is tagged with where it travels: `path:"name"`, `query:"name"`,
// `json:"name"` for a member of the JSON body, or `body:"media/type"` on an io.Reader that
// is the whole body. `header:"Name"` is for an endpoint that our client does not call.
package rest
