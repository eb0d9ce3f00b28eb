#pragma once

#include <string_view>
#include <vector>

#include "engine/command_table.h"

namespace baton {

// Redis's ACL categories, such as "@read". They follow from the flags and the group.
std::vector<std::string_view> CategoriesOf(const RegisteredCommand& command);

// Words with spaces between them, as a set of simple strings.
Written WriteWords(ReplyWriter out, std::string_view words);

// One element of COMMAND INFO's reply.
Written WriteCommandInfo(ReplyWriter out, const RegisteredCommand& command);
// One pair of COMMAND DOCS's reply.
Written WriteCommandDocs(ReplyWriter out, const RegisteredCommand& command);

}  // namespace baton
