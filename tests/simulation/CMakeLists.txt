# One real thread runs everything, so ThreadSanitizer would have nothing to see.
if(BATON_SANITIZE MATCHES "thread")
  return()
endif()

set(fakes ${PROJECT_SOURCE_DIR}/tests/support)
set(commands ${PROJECT_SOURCE_DIR}/integration/support)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc ${fakes}/fake_*.cc ${commands}/forms/*.cc)
add_executable(baton-sim ${sources} ${commands}/random_commands.cc)
target_include_directories(baton-sim
  PRIVATE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/integration)
target_link_libraries(baton-sim PRIVATE baton_instance baton_harness)

# The seam is in the linker, so it costs the server nothing. system/ defines all that four of the
# product's sources do, which therefore stay in their libraries, and takes these calls.
set(calls
  socket socketpair bind listen accept4 connect send recv poll shutdown close setsockopt getsockopt
  getsockname getpeername getpid _Exit getentropy pthread_mutex_lock open
  _ZN5baton10UsedMemoryEv _ZN5baton20NetAllocatedByThreadEv)
list(TRANSFORM calls PREPEND "LINKER:--wrap=")
target_link_options(baton-sim PRIVATE ${calls})

# simulate(NAME ARGUMENT...)
function(simulate name)
  add_test(NAME Simulation.${name} COMMAND baton-sim ${ARGN})
endfunction()

if(BATON_SANITIZE)
  simulate(Storms storm 1-20)
  simulate(BrokenSyncs sync 0-31 --at 7)
else()
  simulate(Storms storm 1-400 --thorough)
  simulate(BrokenSyncs sync 0-31)
  simulate(SeedsReplayExactly storm 401-440 --twice)
endif()
