# Flags for BATON_SANITIZE. Any report ends the process.
add_compile_options(-fsanitize=${BATON_SANITIZE} -fno-sanitize-recover=all -g1)
add_link_options(-fsanitize=${BATON_SANITIZE})
# Catches a bad index that stays inside its allocation, as one into a string_view does.
add_compile_definitions(_GLIBCXX_ASSERTIONS)

# With libFuzzer's coverage in them, the same objects serve the tests and the fuzzer.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND BATON_SANITIZE MATCHES "address")
  set(BATON_FUZZER ON)
  # Coverage of the standard library and fmt would only slow the fuzzer down, and mislead it.
  file(CONFIGURE OUTPUT uncovered.txt CONTENT [[
fun:_ZSt*
fun:_ZNSt*
fun:_ZNKSt*
fun:_ZN9__gnu_cxx*
fun:_ZNK9__gnu_cxx*
fun:_ZN3fmt*
fun:_ZNK3fmt*
]])
  # Ninja compiles in that file's folder, and with a relative path ccache can serve other clones.
  if(NOT CMAKE_GENERATOR STREQUAL "Ninja")
    set(list_folder ${CMAKE_BINARY_DIR}/)
  endif()
  add_compile_options(-fsanitize=fuzzer-no-link
    -fsanitize-coverage-ignorelist=${list_folder}uncovered.txt)
endif()
