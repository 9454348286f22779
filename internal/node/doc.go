// Package node puts one server together, starts it and stops it. It also finds the
// server of a data folder for the command line, or stands in for one that is not running.
package node
