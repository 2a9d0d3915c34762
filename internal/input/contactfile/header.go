package contactfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// header says where each column's cells go.
type header struct {
	headings []string
	// names holds each column's field name, or "" if the column is an address or was mapped.
	names []string
	// addresses and mappedFields hold column numbers.
	addresses, mappedFields map[string]int
	// unmapped lists the columns that --map names and the header lacks.
	unmapped []string
	renamed  []string
	// entries holds the columns of a suppression list, and is nil for contacts.
	entries []int
	// exported says that the file is an export of contacts. Its own columns are no fields, and its cells may be guarded.
	exported bool
}

// newHeader lays out the columns. Only the first addressable ones become addresses by their name.
func newHeader(headings []string, addressable int, mapping Mapping) (header, error) {
	if mapping.list {
		return listHeader(headings, mapping), nil
	}
	h := header{headings: headings, addresses: map[string]int{}, mappedFields: map[string]int{}}
	plain := make([]string, len(headings))
	for i, heading := range headings {
		plain[i] = cmp.Or(fieldName(heading), unnamedColumn(i))
	}
	h.names, h.exported = distinct(plain, nil), slices.Contains(plain, ExportPrefix+"id")
	h.applyMapping(mapping)
	for _, kind := range addressKinds {
		if _, mapped := mapping.columns[kind]; !mapped {
			if err := h.findAddress(kind, plain[:addressable]); err != nil {
				return h, err
			}
		}
	}
	h.nameFields(plain, mapping)
	return h, nil
}

func (h *header) applyMapping(mapping Mapping) {
	for _, target := range mapping.targets() {
		switch column := slices.Index(h.names, fieldName(mapping.columns[target])); {
		case column < 0:
			h.unmapped = append(h.unmapped, mapping.columns[target])
		case slices.Contains(addressKinds, target):
			h.addresses[target] = column
		default:
			h.mappedFields[target] = column
		}
	}
}

func (h *header) findAddress(kind string, plain []string) error {
	var best []int
	bestRank := otherName
	for column, name := range plain {
		switch found, rank := addressKind(name); {
		case found != kind || rank < bestRank || isUsed(h.mappedFields, column):
		case rank > bestRank:
			best, bestRank = []int{column}, rank
		default:
			best = append(best, column)
		}
	}
	if len(best) > 1 {
		return fmt.Errorf("both %.40q and %.40q could be the %s column; choose with --map %[3]s=%[4]s or --map %[3]s=%[5]s",
			h.headings[best[0]], h.headings[best[1]], kind, h.names[best[0]], h.names[best[1]])
	}
	if len(best) == 1 {
		h.addresses[kind] = best[0]
	}
	return nil
}

// nameFields keeps the remaining columns from hiding an address, a mapped field or each other.
func (h *header) nameFields(plain []string, mapping Mapping) {
	for column := range plain {
		if isUsed(h.addresses, column) || isUsed(h.mappedFields, column) || (h.exported && strings.HasPrefix(plain[column], ExportPrefix)) {
			plain[column] = ""
		}
	}
	h.names = distinct(plain, slices.Concat(addressKinds, mapping.targets()))
	for column, name := range h.names {
		if name != plain[column] {
			h.renamed = append(h.renamed, fmt.Sprintf("the name %s is taken, so column %d is the field %s", plain[column], column+1, name))
		}
	}
}

func isUsed(columns map[string]int, column int) bool {
	for _, used := range columns {
		if used == column {
			return true
		}
	}
	return false
}

// distinct numbers the names that are taken: phone, phone_2.
func distinct(names, reserved []string) []string {
	uses := make(map[string]int, len(names)+len(reserved))
	for _, name := range reserved {
		uses[name] = 1
	}
	result := slices.Clone(names)
	for i, name := range names {
		for name != "" && uses[result[i]] > 0 {
			uses[name]++
			result[i] = name + "_" + strconv.Itoa(uses[name])
		}
		uses[result[i]] = 1
	}
	return result
}

func unnamedColumn(column int) string { return "column_" + strconv.Itoa(column+1) }
