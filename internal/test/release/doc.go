// Package release tests that a Go program written against the last release still builds and runs.
//
// Its testdata has that release's examples, unchanged, and the names that it promised. After a release,
// copy the examples anew, empty changed.txt, and list the names:
//
//	go test ./internal/test/release -run Names -pin FOLDER-OF-THE-RELEASE
package release
