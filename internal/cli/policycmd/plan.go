package policycmd

import "example.com/shush/internal/cli"

// Plan returns `shush plan`.
func Plan() cli.Command { return cli.Command{Name: "plan"} }
