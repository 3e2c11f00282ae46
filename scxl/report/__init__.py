"""Result sheets, described once for the file writer and the open-workbook writer."""
