Attribute VB_Name = "Reading"
' What Python needs to know before it reads a block of cells. Hidden and filtered rows count.
Option Explicit
Option Private Module

Public Function CountFilled(ByVal bookName As String, ByVal sheetName As String, ByVal address As String) As Variant
    On Error GoTo Failed
    CountFilled = Application.WorksheetFunction.CountA(Workbooks(bookName).Worksheets(sheetName).Range(address))
    Exit Function
Failed:
    CountFilled = Failure(Err.Description)
End Function

Public Function CountErrors(ByVal bookName As String, ByVal sheetName As String, ByVal address As String) As Variant
    Dim values As Variant, value As Variant, found As Long
    On Error GoTo Failed
    values = Workbooks(bookName).Worksheets(sheetName).Range(address).Value2
    If Not IsArray(values) Then values = Array(values)
    For Each value In values
        If IsError(value) Then found = found + 1
    Next value
    CountErrors = found
    Exit Function
Failed:
    CountErrors = Failure(Err.Description)
End Function

' 0 if none of the cells is merged; otherwise the height of the first cell's merged area.
Public Function MergedRows(ByVal bookName As String, ByVal sheetName As String, ByVal address As String) As Variant
    Dim merged As Variant
    On Error GoTo Failed
    With Workbooks(bookName).Worksheets(sheetName).Range(address)
        merged = .MergeCells
        If IsNull(merged) Then merged = True
        If merged Then MergedRows = .Cells(1, 1).MergeArea.Rows.Count Else MergedRows = 0
    End With
    Exit Function
Failed:
    MergedRows = Failure(Err.Description)
End Function

Public Function ErrorText(ByVal bookName As String, ByVal sheetName As String, ByVal address As String) As String
    On Error GoTo Failed
    ErrorText = Workbooks(bookName).Worksheets(sheetName).Range(address).Text
    ' A column too narrow for it shows only hashes.
    If Replace(ErrorText, "#", "") = "" Then ErrorText = "#VALUE!"
    Exit Function
Failed:
    ErrorText = Failure(Err.Description)
End Function
