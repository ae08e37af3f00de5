# The C library alone, as libline::line, for projects that build with CMake.
# premake5.lua describes everything else.
cmake_minimum_required(VERSION 3.16...3.28)

file(STRINGS src/line/line.h version REGEX "define LL_VERSION")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(libline VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(LIBLINE_DOUBLE "Samples are doubles, in libline and in all that links to it" OFF)
option(LIBLINE_INSTALL "Install libline" ${is_top_level})
if(is_top_level AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/line/*.c)
add_library(libline STATIC ${sources})
add_library(libline::line ALIAS libline)
set_target_properties(libline PROPERTIES
    OUTPUT_NAME line
    EXPORT_NAME line
    C_STANDARD 11
    C_STANDARD_REQUIRED ON
    C_EXTENSIONS OFF
    POSITION_INDEPENDENT_CODE ON
    UNITY_BUILD OFF)

# A folder of its own, so that clock.h and the other private headers shadow none of the user's.
configure_file(src/line/line.h include/line.h COPYONLY)
target_include_directories(libline INTERFACE "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>")

if(LIBLINE_DOUBLE)
    target_compile_definitions(libline PUBLIC LLFLOAT=double)
endif()
# These come after a parent project's flags, and so undo its fast math.
if(MSVC)
    target_compile_options(libline PRIVATE /fp:precise)
elseif(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(libline PRIVATE -fno-fast-math -fno-math-errno -falign-functions=64)
endif()
if(NOT WIN32)
    target_link_libraries(libline PUBLIC m)
endif()

if(LIBLINE_INSTALL)
    include(GNUInstallDirs)
    include(CMakePackageConfigHelpers)
    set(package "${CMAKE_INSTALL_LIBDIR}/cmake/libline")
    write_basic_package_version_file(libline-config-version.cmake COMPATIBILITY SameMajorVersion)
    install(TARGETS libline EXPORT libline INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
    install(FILES src/line/line.h TYPE INCLUDE)
    install(EXPORT libline NAMESPACE libline:: FILE libline-config.cmake DESTINATION "${package}")
    install(FILES "${PROJECT_BINARY_DIR}/libline-config-version.cmake" DESTINATION "${package}")
endif()
