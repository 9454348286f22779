package api

import (
	"net/http"

	"example.com/shush/internal/rest"
)

func init() {
	s := rest.Spec{Pattern: "GET /v1/openapi.json", Access: rest.Reader, Summary: "Describe this API"}
	declare[struct{}, struct{}](s, func(_ *call, w http.ResponseWriter, _ struct{}) error {
		rest.WriteJSON(w, http.StatusOK, "application/json", describe())
		return nil
	})
}

func describe() rest.OpenAPI {
	return rest.Describe(viewsOf(routes, func(rt route) rest.Route { return rt.Route }))
}
