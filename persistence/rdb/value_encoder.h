#pragma once

#include "keyspace/entry.h"
#include "rdb/format.h"
#include "rdb/writer.h"

namespace baton::rdb {

// The record for the entry's value: its packed form, where `version` has that form and every server
// reads it alike, and otherwise the plain one, which loaders pack by their own limits.
Record ChooseEncoding(const Entry& entry, int version);

// Writes what follows the key. `type` comes from ChooseEncoding, or for any hash is kHash, which
// has no deadlines.
void WriteValue(Writer& writer, const Entry& entry, Record type);

}  // namespace baton::rdb
