package message

import (
	"fmt"
	"strings"
)

// SDP is the media type of a session description.
const SDP = "application/sdp"

// streams returns the fields of each m= line: medium, port, protocol and formats.
func (b *Body) streams() (streams [][]string) {
	for _, part := range b.Find(OfType(SDP)) {
		for line := range strings.Lines(string(part.Content)) {
			if text, ok := strings.CutPrefix(strings.TrimSpace(line), "m="); ok && len(strings.Fields(text)) > 2 {
				streams = append(streams, strings.Fields(text))
			}
		}
	}
	return streams
}

// Media returns the media that the body offers. A stream on port 0 is not offered.
func (b *Body) Media() (media []string) {
	for _, fields := range b.streams() {
		if fields[1] != "0" {
			media = append(media, strings.ToLower(fields[0]))
		}
	}
	return media
}

// Declined returns the answer that takes none of the streams in b (RFC 3264 §6).
func (b *Body) Declined() *Body {
	sdp := []byte("v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n")
	for _, fields := range b.streams() {
		sdp = fmt.Appendf(sdp, "m=%s 0 %s\r\n", fields[0], strings.Join(fields[2:], " "))
	}
	return NewBody(SDP, sdp)
}
