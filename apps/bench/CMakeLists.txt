find_package(CLI11 REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(baton-bench ${sources})
target_link_libraries(baton-bench PRIVATE baton_harness CLI11::CLI11)
# Optimizing CLI11 takes longer than compiling all the rest.
set_property(SOURCE main.cc PROPERTY COMPILE_OPTIONS -O0)
