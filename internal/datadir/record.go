package datadir

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/shush/storage/postgres"
)

const recordFormat = 1

// record is the content of the RecordFile. The URL may hold a password.
type record struct {
	Format int    `json:"format"`
	URL    string `json:"url"`
}

// Recorded returns the URL of the folder's database, or "" if it has none.
func (f Folder) Recorded() (string, error) {
	path := f.Path(RecordFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	var r record
	switch {
	case err != nil:
		return "", err
	case json.Unmarshal(text, &r) == nil && r.Format > recordFormat:
		return "", fmt.Errorf("%s has format %d, and this shush reads up to format %d; use a newer shush", path, r.Format, recordFormat)
	case r.Format < 1 || r.URL == "":
		return "", fmt.Errorf("%s does not name a database; delete it, and name the database with `shush serve --store URL`", path)
	}
	return r.URL, nil
}

// Record has the folder use a database from now on.
func (f Folder) Record(url string) error {
	file, err := os.CreateTemp(string(f), RecordFile) // for its owner alone
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	encoder := json.NewEncoder(file)
	encoder.SetEscapeHTML(false)
	if err := errors.Join(encoder.Encode(record{recordFormat, url}), file.Sync(), file.Close()); err != nil {
		return err
	}
	return f.Rename(filepath.Base(file.Name()), RecordFile)
}

// StoreName says where the folder's store is, and shows no secret.
func (f Folder) StoreName() string {
	url, _ := f.Recorded()
	name, _ := postgres.Name(url)
	return cmp.Or(name, f.Path(StoreFile))
}

// Uses reports whether the folder's store is the database of a URL. Any store will do for "".
func (f Folder) Uses(url string) bool {
	name, _ := postgres.Name(url)
	return url == "" || name == f.StoreName()
}

// HasStore reports whether the folder has a store, or names one.
func (f Folder) HasStore() bool { return f.Has(StoreFile) || f.Has(RecordFile) }

// CheckUses keeps a command off any other store than the one that SHUSH_STORE names.
func (f Folder) CheckUses(url string) error {
	if f.Uses(url) {
		return nil
	}
	name, err := postgres.Name(url)
	if err != nil {
		return fmt.Errorf("SHUSH_STORE: %w", err)
	}
	return fmt.Errorf("SHUSH_STORE names %s, and the data folder has the store %s; unset the variable, name another folder with --data, "+
		"or take the store there with `shush store move URL`", name, f.StoreName())
}
