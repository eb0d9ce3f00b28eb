# Debian's redis-server and redis-sentinel are links to this program of redis-tools. Making the
# links here spares the packages that would start a system service.
find_program(REDIS_CHECK_RDB redis-check-rdb)
if(REDIS_CHECK_RDB)
  file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  foreach(name redis-server redis-sentinel)
    file(CREATE_LINK ${REDIS_CHECK_RDB} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${name} SYMBOLIC)
  endforeach()
endif()

file(GLOB app_lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(app_list ${app_lists})
  cmake_path(GET app_list PARENT_PATH app)
  add_subdirectory(${app})
endforeach()
