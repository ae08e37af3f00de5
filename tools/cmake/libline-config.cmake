# What find_package(libline) reads after `make install`. The prefix may be moved.
if(NOT TARGET libline::line)
    get_filename_component(_libline_prefix "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
    get_filename_component(_libline_prefix "${_libline_prefix}/../../.." ABSOLUTE)
    add_library(libline::line STATIC IMPORTED)
    set_target_properties(libline::line PROPERTIES
        IMPORTED_LOCATION "${_libline_prefix}/lib/libline.a"
        INTERFACE_INCLUDE_DIRECTORIES "${_libline_prefix}/include"
        INTERFACE_LINK_LIBRARIES m)
    include("${CMAKE_CURRENT_LIST_DIR}/libline-player.cmake" OPTIONAL)
    unset(_libline_prefix)
endif()
