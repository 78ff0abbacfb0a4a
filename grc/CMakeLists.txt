file(GLOB definitions CONFIGURE_DEPENDS *.block.yml)
install(FILES ${definitions} DESTINATION ${OTFS_GRC_DIR})
