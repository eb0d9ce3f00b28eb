# A library, since the simulation runs the same wiring.
add_library(baton_instance STATIC instance.cc)
target_include_directories(baton_instance PUBLIC ${PROJECT_SOURCE_DIR}/apps)
target_link_libraries(baton_instance PUBLIC baton_replication)

add_executable(baton-server main.cc)
target_link_libraries(baton-server PRIVATE baton_instance)
