# The launcher finds the module and the GRC blocks relative to itself.
string(REPLACE "'" "'\"'\"'" quoted_python "${Python3_EXECUTABLE}")
set(python_dir ../python)
file(RELATIVE_PATH grc_dir ${PROJECT_BINARY_DIR}/bin ${PROJECT_SOURCE_DIR}/grc)
configure_file(otfs.in ${PROJECT_BINARY_DIR}/bin/otfs @ONLY)

file(RELATIVE_PATH python_dir ${CMAKE_INSTALL_FULL_BINDIR} ${OTFS_FULL_PYTHON_DIR})
file(RELATIVE_PATH grc_dir ${CMAKE_INSTALL_FULL_BINDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/gnuradio/grc/blocks)
configure_file(otfs.in otfs @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/otfs DESTINATION ${CMAKE_INSTALL_BINDIR})

# The man pages come from the program's own help, so they cannot fall behind it.
find_program(HELP2MAN help2man)
if(NOT HELP2MAN OR CMAKE_CROSSCOMPILING)
    message(STATUS "help2man cannot run: no man pages")
    return()
endif()
file(GLOB command_sources ${PROJECT_SOURCE_DIR}/python/otfs/cli/*.py)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/man)
foreach(command "" tx rx link channel sim plot reproduce bench doctor)
    set(summary "Zero-padded OTFS for GNU Radio")
    set(name otfs)
    if(command)
        file(STRINGS ${PROJECT_SOURCE_DIR}/python/otfs/cli/${command}.py summary
             REGEX "^\"\"\"" LIMIT_COUNT 1)
        string(REGEX REPLACE "\\.?\"\"\"" "" summary "${summary}")
        set(name otfs-${command})
    endif()
    set(page ${name}.1)
    # help2man names a page after the file that it runs.
    file(CREATE_LINK ../../bin/otfs ${CMAKE_CURRENT_BINARY_DIR}/man/${name} SYMBOLIC)
    add_custom_command(OUTPUT ${page}
        COMMAND ${CMAKE_COMMAND} -E env COLUMNS=1000 ${HELP2MAN} --no-info --output=${page}
                "--name=${summary}" --version-string=${PROJECT_VERSION} --source=gr-otfs
                "--help-option=${command} --help" man/${name}
        DEPENDS ${command_sources} VERBATIM)
    list(APPEND pages ${CMAKE_CURRENT_BINARY_DIR}/${page})
endforeach()
add_custom_target(man-pages ALL DEPENDS ${pages})
add_dependencies(man-pages otfs_python)
install(FILES ${pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
