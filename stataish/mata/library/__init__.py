"""The functions that Mata has, a module for each family. ``mata.declaring`` says how to add one."""
