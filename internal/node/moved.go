package node

import (
	"example.com/shush/internal/backup"
	"example.com/shush/internal/datadir"
)

// These names have moved, and go once their callers have followed.
type (
	Folder    = datadir.Folder
	Backup    = backup.File
	Restoring = backup.Restoring
	Moved     = backup.Moved
)

var (
	DefaultFolder, IsFolderFile        = datadir.Default, datadir.IsFolderFile
	OpenBackup, Move, CheckDestination = backup.Open, backup.Move, backup.CheckDestination
)
