// Package api is the REST interface and its client.
//
// An endpoint is declared once, with the types of its request and its answer. The server
// and the client both work from that declaration, so they cannot disagree. An endpoint
// translates, calls package hss, and holds no rule. The names in its JSON are a contract.
//
// A field of a request is tagged with where it travels: `path:"name"`, `query:"name"`,
// `json:"name"` for a member of the JSON body, or `body:"media/type"` on an io.Reader that
// is the whole body. `header:"Name"` is for an endpoint that our client does not call.
//
// The declaration also gives an endpoint its check of the caller's role, its place in the
// OpenAPI document and, if its path has {who}, ETag and If-Match.
package api
