package shcmd

import (
	"errors"
	"fmt"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// shResult is the JSON of an answer's result.
type shResult struct {
	Result       uint32 `json:"result"`
	Experimental bool   `json:"experimental,omitempty"`
	Message      string `json:"error_message,omitempty"`
}

var shSuccess = shResult{Result: diameter.Success.Code}

// shAnswer is the JSON of a UDA or a PUA.
type shAnswer struct {
	shResult
	shData
}

// shData is the JSON of a User-Data AVP.
type shData struct {
	Document string            `json:"sh_data,omitempty"`
	Items    []shItem          `json:"items,omitempty"`
	Values   []view.Value      `json:"values,omitempty"`
	Deleted  []identity.Public `json:"deleted_identities,omitempty"`
}

type shItem struct {
	Name           shprofile.ServiceIndication `json:"service_indication"`
	SequenceNumber shprofile.SequenceNumber    `json:"sequence_number"`
	ServiceData    *string                     `json:"service_data"` // null: absent or deleted
}

func shDataOf(document []byte, data shprofile.Data) shData {
	view := shData{Document: string(document), Values: view.ValuesOf(data.Values), Deleted: data.DeletedIdentities}
	for _, it := range data.RepositoryData {
		item := shItem{Name: it.ServiceIndication, SequenceNumber: it.SequenceNumber}
		if it.Exists() {
			item.ServiceData = new(string(it.Document()))
		}
		view.Items = append(view.Items, item)
	}
	return view
}

// lines has one for each thing that the document holds.
func (d shData) lines() (lines []string) {
	for _, it := range d.Items {
		content := "deleted"
		if it.ServiceData != nil {
			content = strings.Join(strings.Fields(*it.ServiceData), " ")
		}
		lines = append(lines, fmt.Sprintf("%s #%d %s", it.Name, it.SequenceNumber, content))
	}
	for _, v := range d.Values {
		lines = append(lines, describe.Value(v))
	}
	for _, id := range d.Deleted {
		lines = append(lines, "deleted identity "+string(id))
	}
	if lines == nil {
		return []string{d.Document}
	}
	return lines
}

// shFailure gives a script the result of a refusal as JSON too, and returns err.
func shFailure(r *cli.Run, err error) error {
	refusal, ok := errors.AsType[*sh.Error](err)
	if !ok {
		return err
	}
	result := shResult{refusal.Result.Code, refusal.Result.Vendor != 0, refusal.Message}
	return errors.Join(err, cli.ShowLine(r, result, func(shResult) {}))
}
