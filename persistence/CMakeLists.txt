baton_layer(baton_persistence)
target_link_libraries(baton_persistence PUBLIC baton_engine PRIVATE PkgConfig::lzf)
