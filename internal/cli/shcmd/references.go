package shcmd

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/shush/internal/cli"
	"example.com/shush/shprofile"
)

type shReference struct {
	Number     shprofile.DataReference `json:"data_reference"`
	Name       string                  `json:"name"`
	Operations []string                `json:"operations"`
	Identities []string                `json:"identities"`
	Keys       []string                `json:"keys,omitempty"`
	Elements   []shprofile.Element     `json:"elements,omitempty"`
}

func referencesCommand() cli.Command {
	return cli.Command{
		Name: "references", Summary: "list the Data-References, with their operations, keys and elements",
		Details:  "A user is named by public user identity (U), public service identity (P), MSISDN (M) or external identifier (X).",
		Ignores:  cli.StoreFlags,
		Examples: []string{"shush sh references"},
		Run:      listReferences,
	}
}

func listReferences(r *cli.Run) error {
	var all []shReference
	for ref := range (shprofile.Pull.References() | shprofile.Subscribe.References()).All() {
		keys := ref.AccessKeys()
		row := shReference{Number: ref, Name: ref.Name(), Identities: keys.Identities().Names(),
			Keys: (keys &^ keys.Identities()).Names(), Elements: ref.Elements()}
		for _, op := range []shprofile.Operation{shprofile.Pull, shprofile.Update, shprofile.Subscribe} {
			if op.References().Has(ref) {
				row.Operations = append(row.Operations, op.String())
			}
		}
		all = append(all, row)
	}
	return cli.ShowTable(r, cli.OnePage(all, nil), "", "REF|NAME|OPERATIONS|BY|FURTHER KEYS|ELEMENTS", func(ref shReference) []string {
		var by string
		for bit, letter := range "UPMX" {
			if ref.Number.AccessKeys()&(1<<bit) != 0 {
				by += string(letter)
			}
		}
		return []string{
			fmt.Sprint(uint32(ref.Number)), ref.Name, strings.Join(ref.Operations, ","), by,
			cmp.Or(strings.Join(ref.Keys, ","), "-"), cmp.Or(cli.Joined(ref.Elements), ref.Name),
		}
	})
}
