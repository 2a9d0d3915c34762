package embedded

import (
	"errors"
	"os"
	"path/filepath"
)

// The embedded log compacts a partition by deleting its files and writing new
// ones, so a crash in between would lose every contact and credential. It
// therefore never compacts while it runs. It does at a clean stop, with hard
// links to the old files kept until the new ones are complete.

// neverMillis is a hundred years.
const neverMillis = "3153600000000"

func keptDir(dir string) string { return filepath.Join(dir, "before-compaction") }

func keepForCompaction(dir string) error {
	staging := keptDir(dir) + ".new"
	if err := os.RemoveAll(staging); err != nil {
		return err
	}
	folders, _ := os.ReadDir(filepath.Join(dir, "partitions"))
	for _, folder := range folders {
		if private, _ := filepath.Match("*.private-*", folder.Name()); private {
			if err := linkAll(filepath.Join(dir, "partitions", folder.Name()), filepath.Join(staging, folder.Name())); err != nil {
				return err
			}
		}
	}
	return errors.Join(os.Rename(staging, keptDir(dir)), syncFolder(dir))
}

func linkAll(from, to string) error {
	files, err := os.ReadDir(from)
	if err = errors.Join(err, os.MkdirAll(to, 0o700)); err != nil {
		return err
	}
	for _, file := range files {
		// A snapshot only describes the segments, which are read anew without one.
		if filepath.Ext(file.Name()) != ".json" {
			err = errors.Join(err, os.Link(filepath.Join(from, file.Name()), filepath.Join(to, file.Name())))
		}
	}
	return errors.Join(err, syncFolder(to), syncFolder(filepath.Dir(to)))
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// dropKeptCopies renames before it deletes, so that half a copy is never put back.
func dropKeptCopies(dir string) error {
	folders, err := os.ReadDir(keptDir(dir))
	for _, folder := range folders {
		err = errors.Join(err, syncFolder(filepath.Join(dir, "partitions", folder.Name())))
	}
	if err != nil {
		return err
	}
	discarded := keptDir(dir) + ".new"
	return errors.Join(os.Rename(keptDir(dir), discarded), syncFolder(dir), os.RemoveAll(discarded))
}

func undoBrokenCompaction(dir string) error {
	folders, _ := os.ReadDir(keptDir(dir))
	for _, folder := range folders {
		partition := filepath.Join(dir, "partitions", folder.Name())
		if err := os.RemoveAll(partition); err != nil {
			return err
		}
		if err := os.Rename(filepath.Join(keptDir(dir), folder.Name()), partition); err != nil {
			return err
		}
	}
	return os.RemoveAll(keptDir(dir))
}
