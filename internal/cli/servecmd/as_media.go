package servecmd

import (
	"strconv"

	"example.com/shush/internal/api"
	"example.com/shush/internal/as/media"
	"example.com/shush/internal/cli"
)

// mediaFlags are those of `shush as` for announcements and tones.
func mediaFlags() []cli.Flag {
	return []cli.Flag{
		cli.TextOr("rtp-ports", "20000-21999", "send announcements and tones from the even UDP ports in `FIRST-LAST`"),
		cli.TextOr("max-announcements", strconv.Itoa(media.DefaultMax), "play at most `N` at once, and refuse further calls without one"),
		cli.TextOr("max-announcements-per-caller", strconv.Itoa(media.DefaultPerCaller), "play at most `N` at once to one caller"),
		cli.TextOr("max-announcements-per-address", strconv.Itoa(media.DefaultPerAddress),
			"play at most `N` at once to one IP address, or to one port of a media gateway"),
		cli.Texts("media-gateway", "the `CIDR` or address of a gateway or SBC that receives for many callers, instead of loopback"),
	}
}

func mediaConfig(r *cli.Run) media.Config {
	return media.Config{
		Ports:      cli.Parsed(r, "rtp-ports", media.ParsePorts),
		Max:        cli.Parsed(r, "max-announcements", cli.ParseCount),
		PerCaller:  cli.Parsed(r, "max-announcements-per-caller", cli.ParseCount),
		PerAddress: cli.Parsed(r, "max-announcements-per-address", cli.ParseCount),
		Gateways:   cli.ParsedEach(r, "media-gateway", api.ParseNetwork),
	}
}
