"""The add-in's VBA in pyOpenVBA's interpreter, on its model of Excel."""

from pyopenvba.apps.excel import ExcelApplication

from scxl.desktop import addin, link

MODULES = addin.modules(addin.Installation("python", "files", "0.37.8", addin.current_build()))
del MODULES["xlwings"]


class InterpretedExcel(ExcelApplication):
    """To `link` it is an xlwings App. A keyword gives the source to put in place of a module."""

    def __init__(self, **stand_ins):
        super().__init__()
        self.add_workbook()
        for name, source in (MODULES | stand_ins).items():
            # The model has no calling cell, pivot tables or keyboard.
            for lacking, stand_in in {
                "Application.Caller": "ActiveCell",
                "sheet.PivotTables.Count": "0",
                "Application.EnableCancelKey = xlDisabled": "",
            }.items():
                source = source.replace(lacking, stand_in)
            self.add_module(source, name=name)

    def macro(self, name):
        return lambda *arguments: self.run(name.partition("!")[2], *arguments)

    def perform(self, *steps):
        return link.perform(self, *steps)

    def do(self, *statements):
        name = f"Steps{len(self.interpreter.modules)}"
        self.add_module("\n".join(["Sub Main()", *statements, "End Sub"]), name=name)
        self.run(f"{name}.Main")
