pytest_plugins = [
    "tests.support.services",
    "tests.support.servers",
    "tests.support.api",
    "tests.support.browser",
]
