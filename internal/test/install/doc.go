// Package install holds only tests: Shush is installed in each way that the manual gives,
// outside the checkout, and run.
package install
