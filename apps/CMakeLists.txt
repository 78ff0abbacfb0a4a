# The launcher finds the module and the GRC blocks relative to itself.
set(python_dir ../python)
file(RELATIVE_PATH grc_dir ${PROJECT_BINARY_DIR}/bin ${PROJECT_SOURCE_DIR}/grc)
configure_file(otfs.in ${PROJECT_BINARY_DIR}/bin/otfs @ONLY)

file(RELATIVE_PATH python_dir ${CMAKE_INSTALL_FULL_BINDIR} ${OTFS_FULL_PYTHON_DIR})
file(RELATIVE_PATH grc_dir ${CMAKE_INSTALL_FULL_BINDIR}
     ${CMAKE_INSTALL_FULL_DATADIR}/gnuradio/grc/blocks)
configure_file(otfs.in otfs @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/otfs DESTINATION ${CMAKE_INSTALL_BINDIR})
