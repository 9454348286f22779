package policycmd

import "example.com/shush/internal/cli"

// Blocklist returns `shush blocklist`.
func Blocklist() cli.Command { return cli.Command{Name: "blocklist"} }
