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

' The merged areas that begin in the block, each after a comma.
Public Function MergedAreas(ByVal bookName As String, ByVal sheetName As String, ByVal address As String) As Variant
    On Error GoTo Failed
    MergedAreas = "merged" & MergedIn(Workbooks(bookName).Worksheets(sheetName).Range(address))
    Exit Function
Failed:
    MergedAreas = Failure(Err.Description)
End Function

' Halves the block, since few cells are merged.
Private Function MergedIn(ByVal block As Range) As String
    Dim merged As Variant, area As Range, tall As Long, wide As Long, half As Long
    merged = block.MergeCells
    If IsNull(merged) Then merged = True
    If Not merged Then Exit Function
    tall = block.Rows.Count
    wide = block.Columns.Count
    Set area = block.Cells(1, 1).MergeArea
    If area.Row + area.Rows.Count >= block.Row + tall And area.Column + area.Columns.Count >= block.Column + wide Then
        If area.Row = block.Row And area.Column = block.Column Then MergedIn = "," & area.Address(False, False)
    ElseIf tall > 1 Then
        half = tall \ 2
        MergedIn = MergedIn(block.Resize(half, wide)) & MergedIn(block.Cells(half + 1, 1).Resize(tall - half, wide))
    Else
        half = wide \ 2
        MergedIn = MergedIn(block.Resize(1, half)) & MergedIn(block.Cells(1, half + 1).Resize(1, wide - half))
    End If
End Function

' For blocks of one column, with commas between: a line "column row height format" for each run of one format.
Public Function NumberFormats(ByVal bookName As String, ByVal sheetName As String, ByVal addresses As String) As Variant
    Dim address As Variant, runs As String
    On Error GoTo Failed
    For Each address In Split(addresses, ",")
        runs = runs & FormatsIn(Workbooks(bookName).Worksheets(sheetName).Range(CStr(address)))
    Next address
    NumberFormats = runs
    Exit Function
Failed:
    NumberFormats = Failure(Err.Description)
End Function

Private Function FormatsIn(ByVal block As Range) As String
    Dim common As Variant, tall As Long, half As Long
    tall = block.Rows.Count
    common = block.NumberFormat
    If IsNull(common) Then common = ""
    If common <> "" Or tall = 1 Then
        FormatsIn = block.Column & " " & block.Row & " " & tall & " " & Replace(common, vbLf, " ") & vbLf
    Else
        half = tall \ 2
        FormatsIn = FormatsIn(block.Resize(half, 1)) & FormatsIn(block.Cells(half + 1, 1).Resize(tall - half, 1))
    End If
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
