Attribute VB_Name = "Writing"
' Lays out the result sheets of the job's workbook; Python decides what goes where and writes the values.
' VBA takes number formats and formulas in English whatever the user's language, on both platforms.
Option Explicit
Option Private Module

Public Const NO_COLOUR As Long = -1

Private Function FindSheet(ByVal sheetName As String) As Object
    On Error Resume Next
    Set FindSheet = JobBook.Sheets(sheetName)
End Function

Private Function IsOurs(ByVal sheet As Object) As Boolean
    Dim mark As Object
    ' A chart sheet has no names.
    On Error GoTo NotOurs
    For Each mark In sheet.Names
        If LCase$(Mid$(mark.Name, InStrRev(mark.Name, "!") + 1)) = OWNER_MARK Then IsOurs = True
    Next mark
NotOurs:
End Function

Public Function SheetState(ByVal sheetName As String) As String
    Dim sheet As Object
    On Error GoTo Failed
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
    Exit Function
Failed:
    SheetState = Failure(Err.Description)
End Function

' The sheet is emptied, never deleted: the user's formulas that point at it must keep working.
Public Function PrepareSheet(ByVal sheetName As String) As String
    Dim sheet As Object, inFront As Object
    On Error GoTo Failed
    Set sheet = FindSheet(sheetName)
    If sheet Is Nothing Then
        Application.ScreenUpdating = False
        Set inFront = ActiveSheet
        Set sheet = AddSheet(sheetName)
        BringToFront inFront
    End If
    If Not IsOurs(sheet) Then Err.Raise vbObjectError + 3, "scxl", sheetName & " is not a result sheet."
    ' Values written over filtered rows land in the wrong rows.
    If sheet.AutoFilterMode Then sheet.AutoFilterMode = False
    RemoveGraphics sheet
    With sheet.UsedRange
        .EntireRow.Hidden = False
        .EntireColumn.Hidden = False
        .UnMerge
        .Clear
        .EntireRow.AutoFit
    End With
    PrepareSheet = DONE
    GoTo Finish
Failed:
    PrepareSheet = Failure(Err.Description)
Finish:
    Application.ScreenUpdating = True
End Function

Private Function AddSheet(ByVal sheetName As String) As Object
    Dim sheet As Object, own As Object
    Set own = JobBook.ActiveSheet
    Set sheet = JobBook.Worksheets.Add(After:=JobBook.Sheets(JobBook.Sheets.Count), Count:=1)
    sheet.Name = sheetName
    sheet.Names.Add Name:=OWNER_MARK, RefersTo:="='" & sheetName & "'!$A$1"
    own.Activate
    Set AddSheet = sheet
End Function

Private Sub BringToFront(ByVal sheet As Object)
    If sheet Is Nothing Then Exit Sub
    sheet.Parent.Activate
    sheet.Activate
End Sub

Public Function StyleCells(ByVal sheetName As String, ByVal addresses As String, ByVal numberFormat As String, _
        ByVal size As Double, ByVal bold As Boolean, ByVal italic As Boolean, ByVal underline As Boolean, _
        ByVal colour As Long, ByVal fill As Long, ByVal across As Long, ByVal down As Long, _
        ByVal indent As Long, ByVal wrap As Boolean, ByVal lineAbove As Boolean, ByVal lineBelow As Boolean) As String
    Dim address As Variant
    On Error GoTo Failed
    For Each address In Split(addresses, ",")
        With JobBook.Worksheets(sheetName).Range(address)
            .NumberFormat = numberFormat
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
    StyleCells = DONE
    Exit Function
Failed:
    StyleCells = Failure(Err.Description)
End Function

Private Sub DrawLine(ByVal edge As Object)
    edge.LineStyle = xlContinuous
    edge.Weight = xlThin
    edge.Color = RGB(127, 127, 127)
End Sub

' Python has written the formulas there as text.
Public Function EnterFormulas(ByVal sheetName As String, ByVal address As String) As String
    On Error GoTo Failed
    With JobBook.Worksheets(sheetName).Range(address)
        .Formula = .Value
    End With
    EnterFormulas = DONE
    Exit Function
Failed:
    EnterFormulas = Failure(Err.Description)
End Function

Public Function SetFilter(ByVal sheetName As String, ByVal address As String) As String
    On Error GoTo Failed
    JobBook.Worksheets(sheetName).Range(address).AutoFilter
    SetFilter = DONE
    Exit Function
Failed:
    SetFilter = Failure(Err.Description)
End Function

' Frozen rows and gridlines belong to a window, which must be showing the sheet.
Public Function SetView(ByVal sheetName As String, ByVal frozenRows As Long) As String
    Dim inFront As Object, own As Object
    SetView = DONE
    On Error GoTo Failed
    If JobBook.Worksheets(sheetName).Visible <> xlSheetVisible Then Exit Function
    Application.ScreenUpdating = False
    Set inFront = ActiveSheet
    Set own = JobBook.ActiveSheet
    BringToFront JobBook.Worksheets(sheetName)
    With ActiveWindow
        .DisplayGridlines = False
        .FreezePanes = False
        .ScrollRow = 1
        .ScrollColumn = 1
        .SplitColumn = 0
        .SplitRow = frozenRows
        If frozenRows > 0 Then .FreezePanes = True
    End With
    GoTo Finish
Failed:
    SetView = Failure(Err.Description)
    Resume Finish
Finish:
    On Error Resume Next
    own.Activate
    BringToFront inFront
    Application.ScreenUpdating = True
End Function

' Each change is a slow exchange with the printer's driver, so only what differs is set.
Public Function SetPage(ByVal sheetName As String, ByVal landscape As Boolean, ByVal onePage As Boolean, _
        ByVal printed As String, ByVal headerRow As Long) As String
    Dim direction As Long, titles As String
    On Error GoTo Failed
    direction = IIf(landscape, xlLandscape, xlPortrait)
    If headerRow > 0 Then titles = "$" & headerRow & ":$" & headerRow
    If printed = "all" Then printed = ""
    With JobBook.Worksheets(sheetName).PageSetup
        If .Orientation <> direction Then .Orientation = direction
        If .Zoom <> False Then .Zoom = False
        If .FitToPagesWide <> 1 Then .FitToPagesWide = 1
        If onePage And .FitToPagesTall <> 1 Then .FitToPagesTall = 1
        If Not onePage And .FitToPagesTall <> False Then .FitToPagesTall = False
        If .PrintArea <> printed Then .PrintArea = printed
        If .PrintTitleRows <> titles Then .PrintTitleRows = titles
    End With
    SetPage = DONE
    Exit Function
Failed:
    SetPage = Failure(Err.Description)
End Function
