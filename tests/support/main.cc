// SPDX-License-Identifier: GPL-3.0-or-later
#include <cppunit/extensions/TestFactoryRegistry.h>
#include <cppunit/ui/text/TestRunner.h>

// Runs the suite named by the argument, or all of them.
int main(int argc, char** argv)
{
    CppUnit::TextUi::TestRunner runner;
    runner.addTest(CppUnit::TestFactoryRegistry::getRegistry().makeTest());
    const std::string suite = argc > 1 ? std::string("gr::otfs::test::") + argv[1] : "";
    return runner.run(suite) ? 0 : 1;
}
