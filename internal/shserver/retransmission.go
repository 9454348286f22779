package shserver

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"time"

	"example.com/shush/diameter/sh"
)

const (
	// RFC 6733 §3: an End-to-End Identifier stays unique for four minutes.
	rememberFor = 4 * time.Minute
	maxAnswers  = 100_000
)

// digestOf is the same for a PUR and its retransmission, and never 0. The content counts
// too, because some stacks reuse identifiers after a restart.
func digestOf(origin sh.Origin, request sh.UpdateRequest) uint64 {
	h := sha256.New()
	fmt.Fprintf(h, "%s %d %q %v %d ", origin.Host, origin.EndToEnd, origin.SessionID, request.User, request.References)
	h.Write(request.UserData)
	return binary.BigEndian.Uint64(h.Sum(nil)) | 1
}
