# Finds the interpreter that has GNU Radio, its pybind11, and where modules belong.

# The first python3 on PATH (pyenv, conda) often lacks GNU Radio.
find_program(OTFS_PATH_PYTHON python3)
mark_as_advanced(OTFS_PATH_PYTHON)
set(candidates ${Python3_EXECUTABLE} ${PYTHON_EXECUTABLE} /usr/bin/python3)
if(OTFS_PATH_PYTHON)
    list(APPEND candidates ${OTFS_PATH_PYTHON})
endif()
foreach(candidate IN LISTS candidates)
    execute_process(COMMAND ${candidate} -c "import gnuradio.gr"
                    RESULT_VARIABLE import_failed OUTPUT_QUIET ERROR_QUIET)
    if(NOT import_failed)
        set(Python3_EXECUTABLE ${candidate})
        break()
    endif()
endforeach()
if(import_failed)
    message(FATAL_ERROR "None of these imports gnuradio: ${candidates}. Name one that does "
                        "with -DPython3_EXECUTABLE=, or pass -DENABLE_PYTHON=OFF.")
endif()
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter Development.Module)

set(PYBIND11_NOPYTHON ON)
find_package(pybind11 REQUIRED CONFIG)
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
                OUTPUT_VARIABLE gnuradio_pybind ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" gnuradio_pybind "${gnuradio_pybind}")
if(gnuradio_pybind AND NOT pybind11_VERSION MATCHES "^${gnuradio_pybind}\\.")
    message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind}, but "
        "${pybind11_DIR} holds ${pybind11_VERSION}; the import would fail with 'unknown "
        "base type'. Point -Dpybind11_DIR= at version ${gnuradio_pybind}.")
endif()

# Modules share types only if these agree, and some builds of GNU Radio set their own.
set(OTFS_PYBIND_DEFINITIONS "")
if(EXISTS ${Gnuradio_DIR}/GrPybind.cmake)
    file(READ ${Gnuradio_DIR}/GrPybind.cmake text)
    string(REGEX MATCHALL "PYBIND11_(COMPILER_TYPE|STDLIB|BUILD_ABI)=\"[^\"]*\""
           OTFS_PYBIND_DEFINITIONS "${text}")
    list(REMOVE_DUPLICATES OTFS_PYBIND_DEFINITIONS)
endif()

# A directory under the prefix that the interpreter searches, or else the usual one.
if(NOT GR_PYTHON_DIR)
    execute_process(COMMAND ${Python3_EXECUTABLE} -c [[
import os, site, sys
under = (os.path.relpath(d, sys.argv[1]) for d in site.getsitepackages())
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((d for d in under if d.startswith("lib")), usual), end="")
]] "${CMAKE_INSTALL_PREFIX}" OUTPUT_VARIABLE GR_PYTHON_DIR)
endif()
get_filename_component(OTFS_FULL_PYTHON_DIR "${GR_PYTHON_DIR}" ABSOLUTE
                       BASE_DIR "${CMAKE_INSTALL_PREFIX}")
set(OTFS_GRC_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
message(STATUS "Python: ${Python3_EXECUTABLE}, modules in ${OTFS_FULL_PYTHON_DIR}")
