package policycmd

import "example.com/shush/internal/cli"

// Reason returns `shush reason`.
func Reason() cli.Command { return cli.Command{Name: "reason"} }
