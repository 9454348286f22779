package rest

import "net/http"

const problemType = "application/problem+json"

// Problem is a refusal or a failure (RFC 9457).
type Problem struct {
	Status int    `json:"status"`
	Title  string `json:"title"`
	Detail string `json:"detail"`
}

func (p *Problem) Error() string { return p.Detail }

func NewProblem(status int, detail string) *Problem {
	return &Problem{Status: status, Title: http.StatusText(status), Detail: detail}
}

func WriteProblem(w http.ResponseWriter, p *Problem) { WriteJSON(w, p.Status, problemType, p) }
