Attribute VB_Name = "Reading"
' A sheet's cells as one text for scxl/desktop/read.py, and whether they have changed since.
' Hidden and filtered rows count.
Option Explicit
Option Private Module

' An area is read whole if it is small, or if it is mostly in use and not too large for one array.
Private Const SMALL_CELLS As Long = 10000
Private Const LARGE_CELLS As Long = 250000
Private Const SPARSE_SHARE As Double = 0.05
Private Const WIDE_COLUMNS As Long = 64

' The sheets' names; then for each sheet its count of filled cells, and for each area its values. Or Empty.
Public LastReading As Variant

Public Function SheetNames(ByVal book As Workbook) As String
    Dim i As Long
    For i = 1 To book.Sheets.Count
        SheetNames = SheetNames & IIf(i > 1, FieldMark(), "") & Escaped(book.Sheets(i).Name)
    Next i
End Function

Public Sub BeginReading(ByVal book As Workbook)
    LastReading = Array(CStr(SheetNames(book)))
End Sub

Private Sub Remember(ByVal sheetName As String, ByVal address As String, ByVal content As Variant)
    ReDim Preserve LastReading(0 To UBound(LastReading) + 1)
    LastReading(UBound(LastReading)) = Array(sheetName, address, content)
End Sub

' Each area is "@row column width" and its cells; each merged range is "&" and its address.
' Only the first rows of the used range are read. "!" says that they hold too many values.
Public Function ReadSheet(ByVal sheet As Object, ByVal mostRows As Long, ByVal mostCells As Double, _
        ByVal whileCalculating As Boolean) As String
    Dim used As Range, filled As Double
    If TypeName(sheet) = "Chart" Then Exit Function
    Set used = sheet.UsedRange
    filled = Application.WorksheetFunction.CountA(used)
    Remember sheet.Name, "", filled
    If used.Rows.Count > mostRows Then Set used = used.Resize(mostRows, used.Columns.Count)
    If Application.WorksheetFunction.CountA(used) > mostCells Then
        ReadSheet = "!"
    ElseIf CDbl(used.Rows.Count) * used.Columns.Count <= SMALL_CELLS Then
        ReadSheet = AreaText(used, whileCalculating) & MergedRanges(used)
    Else
        ReadSheet = FilledAreas(used, whileCalculating)
    End If
End Function

' One stray format stretches the used range to a million rows, so halve it and drop what is empty.
Private Function FilledAreas(ByVal area As Range, ByVal whileCalculating As Boolean) As String
    Dim size As Double, filled As Double, byColumns As Boolean, first As String, second As String
    size = CDbl(area.Rows.Count) * area.Columns.Count
    filled = Application.WorksheetFunction.CountA(area)
    If filled > 0 And (size <= SMALL_CELLS Or (size <= LARGE_CELLS And filled >= SPARSE_SHARE * size)) Then
        FilledAreas = AreaText(area, whileCalculating) & MergedRanges(area)
    ElseIf filled > 0 Then
        byColumns = area.Columns.Count > WIDE_COLUMNS
        first = FilledAreas(Half(area, byColumns, True), whileCalculating)
        second = FilledAreas(Half(area, byColumns, False), whileCalculating)
        FilledAreas = first & second
    End If
End Function

Private Function Half(ByVal area As Range, ByVal byColumns As Boolean, ByVal isFirst As Boolean) As Range
    Dim down As Long, across As Long
    down = area.Rows.Count
    across = area.Columns.Count
    If byColumns And isFirst Then
        Set Half = area.Resize(down, across \ 2)
    ElseIf byColumns Then
        Set Half = area.Resize(down, across - across \ 2).Offset(0, across \ 2)
    ElseIf isFirst Then
        Set Half = area.Resize(down \ 2, across)
    Else
        Set Half = area.Resize(down - down \ 2, across).Offset(down \ 2, 0)
    End If
End Function

' A cell is empty, 'text, a number, T or F, #error, Ddate, or ? for a formula whose turn has not come.
Private Function AreaText(ByVal area As Range, ByVal whileCalculating As Boolean) As String
    Dim exact As Variant, typed As Variant, formulas As Variant, value As Variant
    Dim fields() As String, r As Long, c As Long, n As Long, escapeMark As String, recordEnd As String, fieldEnd As String
    escapeMark = ChrW(27)
    recordEnd = ChrW(30)
    fieldEnd = FieldMark()
    exact = ExactValues(area)
    typed = TypedValues(area)
    If whileCalculating Then formulas = AsTable(area.Formula)
    Remember area.Worksheet.Name, area.Address, exact
    ReDim fields(0 To CLng(UBound(exact, 1)) * UBound(exact, 2) + 1)
    fields(0) = "@" & area.Row & " " & area.Column & " " & UBound(exact, 2)
    For r = 1 To UBound(exact, 1)
        For c = 1 To UBound(exact, 2)
            n = n + 1
            value = exact(r, c)
            Select Case VarType(value)
                Case vbEmpty
                    If whileCalculating Then
                        If formulas(r, c) <> "" Then fields(n) = "?"
                    End If
                Case vbDouble
                    If VarType(typed(r, c)) = vbDate Then fields(n) = "D" & Str$(CDbl(typed(r, c))) Else fields(n) = NumberText(value)
                Case vbString
                    ' Most cells are text, and next to none has a mark to escape.
                    fields(n) = "'" & value
                    If InStr(value, escapeMark) + InStr(value, recordEnd) + InStr(value, fieldEnd) > 0 Then fields(n) = ValueText(value)
                Case Else
                    fields(n) = ValueText(value)
            End Select
        Next c
    Next r
    AreaText = Join(fields, FieldMark())
End Function

Public Function ValueText(ByVal value As Variant) As String
    Select Case VarType(value)
        Case vbEmpty: ValueText = ""
        Case vbString: ValueText = "'" & Escaped(value)
        Case vbBoolean: ValueText = IIf(value, "T", "F")
        Case vbError: ValueText = "#" & CStr(CLng(value))
        Case Else: ValueText = NumberText(CDbl(value))
    End Select
End Function

' VBA prints only 15 digits. A fraction goes as whole numbers: (high + low / 2 ^ 30) * 2 ^ power.
Private Function NumberText(ByVal number As Double) As String
    Dim power As Long, scaled As Double
    If (number = Fix(number) And Abs(number) < 1000000000#) Or Abs(number) < 1E-290 Then
        NumberText = Str$(number)
    Else
        power = Int(Log(Abs(number)) / Log(2)) - 25
        scaled = number / 2 ^ power
        NumberText = "*" & Str$(Fix(scaled)) & " " & Str$((scaled - Fix(scaled)) * 1073741824#) & " " & Str$(power)
    End If
End Function

' Value rounds a currency cell to four decimals; Value2 is exact, but gives a date as a number.
Private Function ExactValues(ByVal area As Range) As Variant
    ExactValues = AsTable(area.Value2)
End Function

' A date format on a number that no date has makes Value fail for the whole area. That cell is a number.
Private Function TypedValues(ByVal area As Range) As Variant
    Dim typed() As Variant, r As Long, c As Long
    On Error Resume Next
    TypedValues = AsTable(area.Value)
    If Err.Number = 0 Then Exit Function
    ReDim typed(1 To area.Rows.Count, 1 To area.Columns.Count)
    For r = 1 To UBound(typed, 1)
        For c = 1 To UBound(typed, 2)
            typed(r, c) = area.Cells(r, c).Value
        Next c
    Next r
    TypedValues = typed
End Function

' One cell comes bare.
Private Function AsTable(ByVal values As Variant) As Variant
    Dim one(1 To 1, 1 To 1) As Variant
    If IsArray(values) Then
        AsTable = values
    Else
        one(1, 1) = values
        AsTable = one
    End If
End Function

' Those that begin in the area. Excel is asked about half of it at a time, since few cells are merged.
Private Function MergedRanges(ByVal area As Range) As String
    Dim merged As Variant, whole As Range, bottom As Long, last As Long, first As String, second As String
    merged = area.MergeCells
    If Not IsNull(merged) Then
        If Not merged Then Exit Function
    End If
    Set whole = area.Cells(1, 1).MergeArea
    bottom = whole.Row + whole.Rows.Count - 1
    last = whole.Column + whole.Columns.Count - 1
    If bottom < area.Row + area.Rows.Count - 1 Or last < area.Column + area.Columns.Count - 1 Then
        first = MergedRanges(Half(area, area.Rows.Count = 1, True))
        second = MergedRanges(Half(area, area.Rows.Count = 1, False))
        MergedRanges = first & second
    ElseIf whole.Row = area.Row And whole.Column = area.Column And (bottom > whole.Row Or last > whole.Column) Then
        MergedRanges = "&" & whole.Address(False, False) & FieldMark()
    End If
End Function

' For an area of one column: "row height format" for each run of one format.
Public Function NumberFormats(ByVal area As Range) As String
    Dim common As Variant, first As String, second As String
    common = area.NumberFormat
    If IsNull(common) Then common = ""
    If common <> "" Or area.Rows.Count = 1 Then
        NumberFormats = area.Row & " " & area.Rows.Count & " " & Escaped(common)
    Else
        first = NumberFormats(Half(area, False, True))
        second = NumberFormats(Half(area, False, False))
        NumberFormats = first & FieldMark() & second
    End If
End Function

' Compares inside Excel, which takes a small part of the time of reading and checking again.
Public Function HasChanged(ByVal book As Workbook, ByRef earlier As Variant) As Boolean
    Dim part As Variant, sheet As Worksheet, i As Long, differs As Boolean
    HasChanged = True
    If IsEmpty(earlier) Then Exit Function
    If earlier(0) <> SheetNames(book) Then Exit Function
    For i = 1 To UBound(earlier)
        part = earlier(i)
        Set sheet = book.Worksheets(part(0))
        If IsArray(part(2)) Then
            differs = Differ(part(2), ExactValues(sheet.Range(part(1))))
        Else
            differs = Application.WorksheetFunction.CountA(sheet.UsedRange) <> part(2)
        End If
        If differs Then Exit Function
    Next i
    HasChanged = False
End Function

Private Function Differ(ByRef before As Variant, ByRef after As Variant) As Boolean
    Dim r As Long, c As Long, unequal As Boolean
    For c = 1 To UBound(before, 2)
        For r = 1 To UBound(before, 1)
            If VarType(before(r, c)) <> VarType(after(r, c)) Then
                unequal = True
            ElseIf IsError(before(r, c)) Then
                unequal = CLng(before(r, c)) <> CLng(after(r, c))
            Else
                unequal = before(r, c) <> after(r, c)
            End If
            If unequal Then
                Differ = True
                Exit Function
            End If
        Next r
    Next c
End Function
