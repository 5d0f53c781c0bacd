cmake_minimum_required(VERSION 3.16)

file(STRINGS include/isscodec.h version REGEX "define ISS_VERSION")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(isscodec VERSION ${version} LANGUAGES C)

option(ISS_PORTABLE "Use no vector instructions" OFF)
option(ISS_STRICT "Treat warnings as errors" OFF)
option(ISS_TESTS "Build the programs in tests/" OFF)

include(GNUInstallDirs)
if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT MSVC)
    add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wvla
                        $<$<BOOL:${ISS_STRICT}>:-Werror>)
    if(CMAKE_C_COMPILER_ID MATCHES "Clang") # our enums only name integers, which newer versions would have cast
        add_compile_options(-Wno-enum-float-conversion)
    endif()
    add_compile_options(-ffp-contract=fast)
    set(libm m)
endif()

# The library is every source under src/, with no generated step, so that any other build system can take it too.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
add_library(isscodec_objects OBJECT ${sources})
target_include_directories(isscodec_objects PRIVATE include src)
target_compile_definitions(isscodec_objects PRIVATE $<$<BOOL:${ISS_PORTABLE}>:ISS_PORTABLE>)

add_library(isscodec_static STATIC $<TARGET_OBJECTS:isscodec_objects>)
if(WIN32) # a DLL marks its exports in the objects, so it cannot share them
    add_library(isscodec SHARED ${sources})
    target_include_directories(isscodec PRIVATE src)
    target_compile_definitions(isscodec PRIVATE ISS_BUILDING_SHARED $<$<BOOL:${ISS_PORTABLE}>:ISS_PORTABLE>)
else()
    add_library(isscodec SHARED $<TARGET_OBJECTS:isscodec_objects>)
    set_target_properties(isscodec_static PROPERTIES OUTPUT_NAME isscodec)
endif()
set_target_properties(isscodec PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
foreach(library isscodec isscodec_static)
    target_include_directories(${library} PUBLIC include)
    target_link_libraries(${library} PRIVATE ${libm})
endforeach()

add_executable(issdec tool/files.c tool/issdec.c tool/names.c tool/outputs.c tool/wav.c)
target_link_libraries(issdec PRIVATE isscodec_static)

file(RELATIVE_PATH ISS_PREFIX_FROM_PC ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(isscodec.pc.in isscodec.pc @ONLY)
install(TARGETS isscodec isscodec_static issdec)
install(FILES include/isscodec.h TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/isscodec.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(ISS_TESTS)
    add_subdirectory(tests)
endif()
