Attribute VB_Name = "Writing"
' Fills the result sheets of the job's workbook. scxl/desktop/render.py decides what goes where.
' VBA takes number formats and formulas in English whatever the user's language, on both platforms.
Option Explicit
Option Private Module

Public Const NO_COLOUR As Long = -1

' The result sheet that the following steps work on.
Public ChosenSheet As Worksheet
Private screenIsStill As Boolean

Private Sub StillScreen()
    screenIsStill = True
    Application.ScreenUpdating = False
End Sub

Public Sub RestoreScreen()
    On Error Resume Next
    Set ChosenSheet = Nothing
    If screenIsStill Then Application.ScreenUpdating = True
    screenIsStill = False
End Sub

Private Function FindSheet(ByVal sheetName As String) As Object
    On Error Resume Next
    Set FindSheet = JobBook.Sheets(sheetName)
End Function

Private Function MarkOf(ByVal sheet As Object, ByVal markName As String) As Object
    Dim mark As Object
    ' A chart sheet has no names.
    On Error GoTo NoNames
    For Each mark In sheet.Names
        If LCase$(Mid$(mark.Name, InStrRev(mark.Name, "!") + 1)) = markName Then Set MarkOf = mark
    Next mark
NoNames:
End Function

Private Function IsOurs(ByVal sheet As Object) As Boolean
    IsOurs = Not (MarkOf(sheet, OWNER_MARK) Is Nothing)
End Function

Public Function SheetState(ByVal sheetName As String) As String
    Dim sheet As Object
    Set sheet = FindSheet(sheetName)
    If sheet Is Nothing Then
        SheetState = IIf(JobBook.ProtectStructure, "cannot be added", "absent")
    ElseIf Not IsOurs(sheet) Then
        SheetState = "foreign"
    ElseIf HoldsTables(sheet) Then
        SheetState = "occupied"
    Else
        SheetState = IIf(sheet.ProtectContents Or sheet.ProtectDrawingObjects, "protected", "ours")
    End If
End Function

Public Sub ChooseSheet(ByVal sheetName As String)
    If Not IsOurs(JobBook.Sheets(sheetName)) Then Err.Raise 5, "scxl", sheetName & " is not a result sheet."
    Set ChosenSheet = JobBook.Worksheets(sheetName)
    StillScreen
End Sub

' The sheet is emptied, never deleted: the user's formulas that point at it must keep working.
' A new one goes before `follower`, or last if that is empty.
Public Sub PrepareSheet(ByVal sheetName As String, ByVal follower As String)
    If FindSheet(sheetName) Is Nothing Then AddSheet sheetName, follower
    ChooseSheet sheetName
    ' Values written over filtered rows land in the wrong rows.
    If ChosenSheet.AutoFilterMode Then ChosenSheet.AutoFilterMode = False
    RemoveGraphics ChosenSheet
    With ChosenSheet.UsedRange
        .EntireRow.Hidden = False
        .EntireColumn.Hidden = False
        .UnMerge
        .Clear
        .EntireRow.AutoFit
    End With
End Sub

Private Sub AddSheet(ByVal sheetName As String, ByVal follower As String)
    Dim sheet As Worksheet, own As Object, inFront As Workbook
    StillScreen
    Set inFront = ActiveWorkbook
    Set own = JobBook.ActiveSheet
    If follower = "" Then
        Set sheet = JobBook.Worksheets.Add(After:=JobBook.Sheets(JobBook.Sheets.Count), Count:=1)
    Else
        Set sheet = JobBook.Worksheets.Add(Before:=JobBook.Sheets(follower), Count:=1)
    End If
    sheet.Name = sheetName
    sheet.Names.Add Name:=OWNER_MARK, RefersTo:="='" & sheetName & "'!$A$1"
    GoBack own, inFront
End Sub

' Hides a sheet that has nothing to say, unless the user is looking at it or has hidden it already.
Public Sub PutAway(ByVal sheetName As String)
    ChooseSheet sheetName
    If ChosenSheet.Visible <> xlSheetVisible Or JobBook.ActiveSheet.Name = ChosenSheet.Name Then Exit Sub
    If JobBook.ProtectStructure Then Exit Sub
    ChosenSheet.Names.Add Name:=HIDDEN_MARK, RefersTo:="='" & sheetName & "'!$A$1", Visible:=False
    ChosenSheet.Visible = xlSheetHidden
End Sub

' Only what PutAway hid: a sheet that the user hid stays so.
Public Sub BringBack()
    Dim mark As Object
    Set mark = MarkOf(ChosenSheet, HIDDEN_MARK)
    If mark Is Nothing Then Exit Sub
    If ChosenSheet.Visible <> xlSheetVisible Then
        If JobBook.ProtectStructure Then Err.Raise 5, "scxl", "turn off Review > Protect Workbook, and solve again"
        ChosenSheet.Visible = xlSheetVisible
    End If
    mark.Delete
End Sub

' To the sheet that the job's workbook was showing, and the workbook that the user was in.
Private Sub GoBack(ByVal own As Object, ByVal inFront As Workbook)
    own.Activate
    If Not inFront Is Nothing Then inFront.Activate
End Sub

' The cells stay: the user's formulas may read them, and the next solve starts from them.
Public Sub MarkAsOld(ByVal sheetName As String, ByVal mark As String, ByVal colour As Long)
    ChooseSheet sheetName
    With ChosenSheet.Range("A1")
        If Left$(.Formula, 1) = "=" Or InStr(.Formula, Trim$(mark)) = 1 Then Exit Sub
        .Value = "'" & mark & .Formula
        .Font.Color = colour
    End With
End Sub

' The cells are the fields from `first` on, row by row: empty, a number, #NUM!, or text after an apostrophe.
Public Sub PutValues(ByVal address As String, ByRef fields As Variant, ByVal first As Long)
    Dim area As Range, values() As Variant, r As Long, c As Long
    Set area = ChosenSheet.Range(address)
    ReDim values(1 To area.Rows.Count, 1 To area.Columns.Count)
    For r = 1 To UBound(values, 1)
        For c = 1 To UBound(values, 2)
            Select Case Left$(fields(first), 1)
                Case "'", "#": values(r, c) = fields(first)
                Case Is <> "": values(r, c) = Val(fields(first))
            End Select
            first = first + 1
        Next c
    Next r
    area.Value = values
End Sub

' Down one column. An array may not hold a formula of more than 255 characters, so such a one comes alone.
Public Sub PutFormulas(ByVal address As String, ByRef fields As Variant, ByVal first As Long)
    Dim formulas() As Variant, i As Long
    If first = UBound(fields) Then
        ChosenSheet.Range(address).Formula = fields(first)
        Exit Sub
    End If
    ReDim formulas(1 To UBound(fields) - first + 1, 1 To 1)
    For i = 1 To UBound(formulas, 1)
        formulas(i, 1) = fields(first + i - 1)
    Next i
    ChosenSheet.Range(address).Formula = formulas
End Sub

Public Sub StyleCells(ByVal addresses As String, ByVal numberFormat As String, _
        ByVal size As Double, ByVal bold As Boolean, ByVal italic As Boolean, ByVal underline As Boolean, _
        ByVal colour As Long, ByVal fill As Long, ByVal across As Long, ByVal down As Long, _
        ByVal indent As Long, ByVal wrap As Boolean, ByVal lineAbove As Boolean, ByVal lineBelow As Boolean)
    Dim address As Variant
    For Each address In Split(addresses, ",")
        With ChosenSheet.Range(address)
            If numberFormat <> "General" Then .NumberFormat = numberFormat
            .Font.Size = size
            If bold Then .Font.Bold = True
            If italic Then .Font.Italic = True
            If underline Then .Font.Underline = xlUnderlineStyleSingle
            If colour <> NO_COLOUR Then .Font.Color = colour
            If fill <> NO_COLOUR Then .Interior.Color = fill
            If indent > 0 Then .IndentLevel = indent
            If across <> xlGeneral Then .HorizontalAlignment = across
            If down <> xlBottom Then .VerticalAlignment = down
            If wrap Then .WrapText = True
            If lineAbove Then DrawLine .Borders(xlEdgeTop)
            If lineBelow Then DrawLine .Borders(xlEdgeBottom)
            If (lineAbove Or lineBelow) And .Rows.Count > 1 Then DrawLine .Borders(xlInsideHorizontal)
        End With
    Next address
End Sub

Private Sub DrawLine(ByVal edge As Border)
    edge.LineStyle = xlContinuous
    edge.Weight = xlThin
    edge.Color = RGB(127, 127, 127)
End Sub

' Frozen rows and gridlines belong to a window, which must be showing the sheet.
Public Sub SetView(ByVal frozenRows As Long, ByVal frozenColumns As Long)
    Dim inFront As Workbook, own As Object, reason As String
    If ChosenSheet.Visible <> xlSheetVisible Then Exit Sub
    Set inFront = ActiveWorkbook
    Set own = JobBook.ActiveSheet
    On Error GoTo Failed
    JobBook.Activate
    ChosenSheet.Activate
    With ActiveWindow
        .DisplayGridlines = False
        .FreezePanes = False
        .ScrollRow = 1
        .ScrollColumn = 1
        .SplitColumn = frozenColumns
        .SplitRow = frozenRows
        If frozenRows > 0 Then .FreezePanes = True
    End With
    GoTo Finish
Failed:
    reason = Err.Description
    Resume Finish
Finish:
    On Error GoTo 0
    GoBack own, inFront
    If reason <> "" Then Err.Raise 5, "scxl", reason
End Sub

' Each change would be a slow exchange with the printer's driver, so they are sent together.
Public Sub SetPage(ByVal landscape As Boolean, ByVal onePage As Boolean, ByVal printed As String, _
        ByVal headerRow As Long, ByVal labelColumns As String, ByVal pagesWide As Long)
    Dim titles As String
    If headerRow > 0 Then titles = "$" & headerRow & ":$" & headerRow
    With ChosenSheet.PageSetup
        ' These are defined names, and are best not left to the batch.
        If .PrintArea <> printed Then .PrintArea = printed
        If .PrintTitleRows <> titles Then .PrintTitleRows = titles
        If labelColumns <> "" Then .PrintTitleColumns = labelColumns
        TalkToPrinter False
        ' With no printer installed these fail, which is no news to that user.
        On Error Resume Next
        .Orientation = IIf(landscape, xlLandscape, xlPortrait)
        .Zoom = False
        .FitToPagesWide = pagesWide
        If onePage Then .FitToPagesTall = 1 Else .FitToPagesTall = False
        TalkToPrinter True
    End With
End Sub
