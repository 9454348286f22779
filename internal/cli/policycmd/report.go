package policycmd

import "example.com/shush/internal/cli"

// Report returns `shush report`.
func Report() cli.Command { return cli.Command{Name: "report"} }
