# A directory of its own, so that this runs after every other install rule.
install(CODE "
    if(NOT DEFINED ENV{DESTDIR})
        execute_process(COMMAND \"${Python3_EXECUTABLE}\"
            \"${CMAKE_CURRENT_SOURCE_DIR}/advise.py\" \"\${CMAKE_INSTALL_PREFIX}\"
            \"${CMAKE_INSTALL_BINDIR}\" \"${GR_PYTHON_DIR}\" \"${OTFS_GRC_DIR}\")
    endif()")
