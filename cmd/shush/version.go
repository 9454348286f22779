package main

import (
	"cmp"
	"runtime"
	"runtime/debug"
	"strings"

	"example.com/shush/internal/cli"
)

// release is set by scripts/package.
var release string

// build is the JSON of version.
type build struct {
	Version  string `json:"version"`
	Commit   string `json:"commit,omitempty"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func thisBuild() build {
	b := build{Version: release, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		b.Version = cmp.Or(b.Version, strings.Trim(strings.TrimPrefix(info.Main.Version, "v"), "()"))
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				b.Commit = s.Value
			}
		}
	}
	b.Version = cmp.Or(b.Version, "devel")
	return b
}

func versionCommand() cli.Command {
	return cli.Command{
		Name: "version", Summary: "print the version of this program",
		Ignores:  cli.StoreFlags,
		Examples: []string{"shush version", "shush version --json"},
		Run: func(r *cli.Run) error {
			return cli.Show(r, thisBuild(), func(b build) { r.Sayf("shush %s (%s, %s)", b.Version, b.Go, b.Platform) })
		},
	}
}
