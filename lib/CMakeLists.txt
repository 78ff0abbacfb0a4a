# Each layer is compiled as one translation unit: GNU Radio's and Boost's headers dominate
# the compile time. Includes run one way, from the last layer to the first.
set(layers simd dsp frame fec channel detect packet modem link sense sim blocks)

add_library(otfs-objects OBJECT)
foreach(layer IN LISTS layers)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cc)
    target_sources(otfs-objects PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${layer})
endforeach()
set_target_properties(otfs-objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
# Highway includes this file again for each instruction set.
set_source_files_properties(simd/kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Instrumenting all their inlined vectors takes minutes. The fuzzed parsers call no kernel.
if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
    set_property(SOURCE simd/kernels.cc PROPERTY COMPILE_OPTIONS -fno-sanitize=all)
elseif(CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
    set_property(SOURCE simd/kernels.cc PROPERTY COMPILE_OPTIONS -fno-sanitize-address-use-after-scope)
endif()
target_include_directories(otfs-objects
    PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(otfs-objects
    PUBLIC gnuradio::gnuradio-runtime Boost::boost
    PRIVATE gnuradio::gnuradio-fft fftw3f::fftw3f hwy::hwy Volk::volk)

add_library(gnuradio-otfs SHARED $<TARGET_OBJECTS:otfs-objects>)
target_include_directories(gnuradio-otfs
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-otfs PUBLIC cxx_std_17)
target_link_libraries(gnuradio-otfs
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft fftw3f::fftw3f hwy::hwy Volk::volk)
set_target_properties(gnuradio-otfs PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    INSTALL_RPATH_USE_LINK_PATH ON)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-otfs)
write_basic_package_version_file(gnuradio-otfsConfigVersion.cmake
    COMPATIBILITY SameMajorVersion)
install(TARGETS gnuradio-otfs EXPORT gnuradio-otfsTargets)
install(EXPORT gnuradio-otfsTargets NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-otfsConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-otfsConfigVersion.cmake
        DESTINATION ${package_dir})
