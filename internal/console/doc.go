// Package console is the web pages for a support desk.
//
// It is a client of package api within the server's process, so it holds no rule and can do
// nothing that its token could not do on REST. A page is a function that fetches its data, a
// template of the same name, and the forms that post back to it. Every page is whole without
// its script, which refreshes the parts marked data-live, feeds the ladder, scrolls to
// a refused form, and ignores the second click of a double click.
package console
