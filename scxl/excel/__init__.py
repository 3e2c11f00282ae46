"""The Excel add-in: building and installing it, and working on the open workbook through xlwings."""
