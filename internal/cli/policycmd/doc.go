// Package policycmd has the commands of barring policy: reasons, plans, the blocklist and the report.
package policycmd
