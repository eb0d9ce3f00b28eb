file(GLOB sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
add_library(baton_drill STATIC ${sources})
target_link_libraries(baton_drill PUBLIC baton_harness)

find_package(CLI11 REQUIRED)
add_executable(baton-drill main.cc)
target_link_libraries(baton-drill PRIVATE baton_drill CLI11::CLI11)
# Optimizing CLI11 takes longer than compiling all the rest.
set_property(SOURCE main.cc PROPERTY COMPILE_OPTIONS -O0)
