// Package api is the endpoints of the REST interface.
//
// An endpoint is declared once, with the types of its request and its answer. The server
// and the client both work from that declaration, so they cannot disagree. An endpoint
// translates, calls an operation, and holds no rule. The names in its JSON are a contract.
//
// The declaration also gives an endpoint its check of the caller's role, its place in the
// OpenAPI document and, if its path has {who}, ETag and If-Match.
package api
