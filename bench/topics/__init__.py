"""One module a topic. Its docstring is its title, and it defines run(bench: Bench) -> None.

A topic that sets OPTIONAL = True runs only when it is named.
"""
