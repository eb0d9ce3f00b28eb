#include "fuzz/isolation.h"

#include <glob.h>

#include "fuzz/target.h"
#include "support/fake_files.h"

namespace baton::fuzz {

// CMakeLists.txt lists the symbols that these replace.
FileSystem& EmptyDisk() asm("__wrap__ZN5baton11SystemFilesEv");
const Clock& OwnClock() asm("__wrap__ZN5baton11SystemClockEv");
uint64_t FixedSeed() asm("__wrap__ZN5baton10SystemSeedEv");
int MatchNothing(const char* pattern, int flags, void* on_error, glob_t* found) asm("__wrap_glob");
char* ResolveNothing(const char* path, char* resolved) asm("__wrap_realpath");

FileSystem& EmptyDisk() {
  static FakeFiles files;
  return files;
}

const Clock& OwnClock() {
  static const HastyClock clock(Millis(100));
  return clock;
}

uint64_t FixedSeed() { return 1; }

int MatchNothing(const char* /*pattern*/, int /*flags*/, void* /*on_error*/, glob_t* /*found*/) {
  return GLOB_NOMATCH;
}

char* ResolveNothing(const char* /*path*/, char* /*resolved*/) { return nullptr; }

void RequireIsolation() {
  Require(&SystemFiles() == &EmptyDisk() && &SystemClock() == &OwnClock() &&
              SystemSeed() == FixedSeed(),
          "the system's files, clock and seed are replaced");
}

}  // namespace baton::fuzz
