add_executable(baton-server main.cc)
target_link_libraries(baton-server PRIVATE baton_replication)
