// Package ingest turns logs, as people have them, into records. It knows no
// protocol.
//
// An [Input] finds the files in folders, archives and pipes, and joins rotated
// ones into a [Source]. A [Reader] reads a source in chunks, on all cores, and
// hands on in order the lines that its [Filter] wants. An [Unwrapper] takes the
// wrappers off each line and tells the writers of a merged file apart; it also
// serves alone, for lines that come one at a time.
package ingest
