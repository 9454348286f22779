// Package console is the web pages for a support desk.
//
// It is a client of package api within the server's process, so it holds no rule and can do
// nothing that its token could not do on REST. A page is a function that fetches its data, a
// template of the same name, and the forms that post back to it. Every page is whole without
// its script, which only refreshes the parts marked data-live and feeds the ladder.
package console
