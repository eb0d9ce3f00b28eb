#include "engine/info.h"

#include "base/text.h"

namespace baton {

void InfoWriter::Line(std::string_view name, std::string_view value) {
  out_.append(OneLine(name)).append(":").append(OneLine(value)).append("\r\n");
}

void InfoRegistry::Write(InfoSection section, std::string& out) const {
  InfoWriter info(out);
  for (const auto& [own_section, source] : sources_) {
    if (own_section == section) source(info);
  }
}

}  // namespace baton
