# Programs that the Python tests in tests/native run. They need GNU ld's options, and the fuzzers need Clang.
add_library(support STATIC support.c ../tool/files.c ../tool/names.c ../tool/wav.c)
target_include_directories(support PUBLIC ../src ../tool)
target_compile_definitions(support PUBLIC $<$<BOOL:${ISS_PORTABLE}>:ISS_PORTABLE>)
target_link_libraries(support PUBLIC isscodec_static m)

foreach(program check_dsp check_song measure)
    add_executable(${program} ${program}.c)
    target_link_libraries(${program} support)
endforeach()
target_link_options(check_song PRIVATE -Wl,--wrap=calloc)

if(CMAKE_C_FLAGS MATCHES "fuzzer-no-link")
    foreach(program fuzz_payload fuzz_side fuzz_song fuzz_wav)
        add_executable(${program} ${program}.c)
        target_link_libraries(${program} support)
        target_link_options(${program} PRIVATE -fsanitize=fuzzer)
    endforeach()
endif()
