file(GLOB sources CONFIGURE_DEPENDS *.cc)
find_package(CLI11 REQUIRED)
add_executable(baton-check ${sources})
target_include_directories(baton-check PRIVATE ${PROJECT_SOURCE_DIR}/apps)
target_link_libraries(baton-check PRIVATE baton_persistence CLI11::CLI11)
# Optimizing CLI11 takes longer than compiling all the rest.
set_property(SOURCE main.cc PROPERTY COMPILE_OPTIONS -O0)
