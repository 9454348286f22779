package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"

	"example.com/shush/internal/bulk/spool"
)

// sharedStrings is a workbook's table of texts (§18.4), on disk.
type sharedStrings struct {
	texts   *spool.File
	offsets *spool.File // eight bytes for where each text begins, and for where the last ends
	count   int
}

func newSharedStrings(dir spool.Dir) (s *sharedStrings, err error) {
	s = &sharedStrings{}
	if s.texts, err = dir.Create(); err != nil {
		return nil, err
	}
	if s.offsets, err = dir.Create(); err != nil {
		return nil, errors.Join(err, s.texts.Close())
	}
	return s, nil
}

func (s *sharedStrings) close() { _, _ = s.texts.Close(), s.offsets.Close() }

func (s *sharedStrings) load(p *partReader) error {
	if s.count > 0 {
		return errors.New("it has two tables of shared strings")
	}
	texts, offsets := bufio.NewWriter(s.texts), bufio.NewWriter(s.offsets)
	for offset := uint64(0); ; s.count++ {
		_, _ = offsets.Write(binary.BigEndian.AppendUint64(offsets.AvailableBuffer(), offset)) // Flush reports a failure
		if _, err := p.seek("si"); errors.Is(err, io.EOF) {
			return errors.Join(texts.Flush(), offsets.Flush())
		} else if err != nil {
			return err
		}
		text, _, err := p.text()
		if err != nil {
			return err
		}
		if _, err := texts.WriteString(text); err != nil {
			return err
		}
		offset += uint64(len(text))
	}
}

func (s *sharedStrings) get(index string) (string, error) {
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 || i >= s.count {
		return "", fmt.Errorf("a cell refers to the text %.20q, which is not there", index)
	}
	var bounds [16]byte
	if _, err := s.offsets.ReadAt(bounds[:], int64(i)*8); err != nil {
		return "", fmt.Errorf("read a temporary file: %w", err)
	}
	from, to := binary.BigEndian.Uint64(bounds[:]), binary.BigEndian.Uint64(bounds[8:])
	text := make([]byte, to-from)
	if _, err := s.texts.ReadAt(text, int64(from)); err != nil {
		return "", fmt.Errorf("read a temporary file: %w", err)
	}
	return string(text), nil
}
