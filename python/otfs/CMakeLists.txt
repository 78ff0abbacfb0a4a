set(staged_dir ${PROJECT_BINARY_DIR}/python/gnuradio/otfs)
set(install_dir ${GR_PYTHON_DIR}/gnuradio/otfs)

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
Python3_add_library(otfs_python MODULE WITH_SOABI ${binding_sources})
target_include_directories(otfs_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(otfs_python PRIVATE gnuradio-otfs pybind11::headers)
target_compile_definitions(otfs_python
    PRIVATE OTFS_VERSION="${PROJECT_VERSION}" ${OTFS_PYBIND_DEFINITIONS})
# No per-sample work happens here, and this halves the compile time.
target_compile_options(otfs_python PRIVATE -O1)
file(RELATIVE_PATH to_library ${OTFS_FULL_PYTHON_DIR}/gnuradio/otfs
     ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(otfs_python PROPERTIES
    UNITY_BUILD ON
    UNITY_BUILD_BATCH_SIZE 0
    LIBRARY_OUTPUT_DIRECTORY ${staged_dir}
    INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/${to_library}"
    INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS otfs_python DESTINATION ${install_dir})

# Links make the build tree importable as gnuradio.otfs.
# GNU Radio's own package would put an installed gr-otfs before this one.
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/python/gnuradio/__init__.py
     CONTENT "import pkgutil\n__path__ = pkgutil.extend_path(__path__, __name__)\n")
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *.py *.pyi py.typed)
foreach(module IN LISTS modules)
    get_filename_component(package ${module} DIRECTORY)
    file(MAKE_DIRECTORY ${staged_dir}/${package})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${staged_dir}/${module} SYMBOLIC)
    install(FILES ${module} DESTINATION ${install_dir}/${package})
endforeach()
