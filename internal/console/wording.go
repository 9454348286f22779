package console

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"example.com/shush/odb"
)

// The operations word their refusals and notes for the command line. This file words them for a page.

// quoted is a value that a message repeats. It is the user's text, and stays as it is.
const quoted = `"(?:[^"\\]|\\.)*"`

var (
	quotation   = regexp.MustCompile(quoted)
	commandLine = regexp.MustCompile("`shush |[ (`]--[a-z]")
	// afterthought is a remark in parentheses, or a clause after a semicolon. Advice is always one of these.
	afterthought = regexp.MustCompile(quoted + `| \([^()]*\)|; (?:` + quoted + `|[^;])*`)
	instant      = regexp.MustCompile(quoted + `|\b\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)`)
)

// nextSteps has what a desk does in place of a command.
var nextSteps = []struct{ command, step string }{
	{"`shush subscriber add", "check the number, or add it under Subscribers"},
	{"`shush subscriber list", "try another of theirs"},
	{"`shush subscriber set", "Find leads to that subscriber"},
	{"`shush cug list", "Groups lists those there are"},
	{"`shush cug set", "open it under Groups to change it"},
	{"`shush barring show", "this page has the rules as they are now"},
	{"`shush barring list add", "check the name, or ask an admin to make the list"},
	{"`shush bar --list", "choose one from the list"},
	{"`shush token create", "ask an admin for a new one"},
}

// ownWords replaces advice that names a command or a flag, or else leaves it out.
func ownWords(message string) string {
	return localTimes(afterthought.ReplaceAllStringFunc(message, func(part string) string {
		if !commandLine.MatchString(quotation.ReplaceAllString(part, "")) {
			return part
		}
		for _, next := range nextSteps {
			if strings.Contains(part, next.command) {
				return "; " + next.step
			}
		}
		return ""
	}))
}

// explain words a refusal, whose detail is what REST would answer.
func explain(err error, detail string) string {
	if clash, ok := errors.AsType[*odb.ClashError](err); ok {
		return fmt.Sprintf("%s. Tick Widen to keep both, which bars %s", clash, clash.Cover.Description())
	}
	return ownWords(detail)
}

// localTimes puts the RFC 3339 times of a text into the server's zone.
func localTimes(text string) string {
	return instant.ReplaceAllStringFunc(text, func(match string) string {
		if t, err := time.Parse(time.RFC3339, match); err == nil {
			return when(t)
		}
		return match
	})
}
