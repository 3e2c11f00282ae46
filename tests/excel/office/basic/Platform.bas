' In place of addin/Platform.bas: LibreOffice ignores #If, and has neither WScript nor AppleScript.
Private program As String, arguments As String, tickets As String, inputBlocked As Boolean, protectedView As Boolean

' With no program, the test runs the job itself.
Public Sub UsePython(ByVal newProgram As String, ByVal newArguments As String)
    program = newProgram
    arguments = newArguments
    tickets = ""
End Sub

Public Sub StartPython(ByVal ticket As String)
    If program = "missing" Then Err.Raise 53
    If program = "forbidden" Then Err.Raise 70
    tickets = tickets & " " & ticket
    If arguments <> "" Then Shell program, 0, arguments & " job " & ticket, False
End Sub

Public Function StartedTickets() As String
    StartedTickets = tickets
End Function

Public Function LoadPython() As Long
    If Left(program, 5) = "exit " Then LoadPython = Val(Mid(program, 6))
End Function

Public Sub RaiseFlag(ByVal path As String)
    MkDir path
End Sub

Public Function ShowBox(ByVal message As String, ByVal style As Long) As Long
End Function

Public Sub PutProtectedViewInFront(ByVal inFront As Boolean)
    protectedView = inFront
End Sub

Public Function ProtectedViewInFront() As Boolean
    ProtectedViewInFront = protectedView
End Function

Public Sub TalkToPrinter(ByVal atOnce As Boolean)
End Sub

Public Sub AllowInput(ByVal allowed As Boolean)
    inputBlocked = Not allowed
End Sub

Public Function ExcelSettings() As String
    ExcelSettings = Application.Calculation & " " & Application.EnableEvents & " " & inputBlocked
End Function

Public Sub SetCalculation(ByVal mode As Long)
    Application.Calculation = mode
End Sub

' What LibreOffice's VBA lacks. desktop.py puts these in place of single expressions.

Public Function Setting(ByVal key As String, ByVal content As Variant) As Object
    Dim made As Object
    Set made = CreateUnoStruct("com.sun.star.beans.PropertyValue")
    made.Name = key
    made.Value = content
    Set Setting = made
End Function

Public Function NativeSheet(ByVal sheet As Object) As Object
    Set NativeSheet = sheet.Range("A1").CellRange.Spreadsheet
End Function

Public Function NativeBook(ByVal book As Object) As Object
    Dim documents As Object, document As Object
    documents = StarDesktop.Components.createEnumeration()
    Do While documents.hasMoreElements()
        document = documents.nextElement()
        If document.Title = book.Name Then Set NativeBook = document
    Loop
End Function

Public Function NativeValue2(ByVal area As Object) As Variant
    Dim data As Variant, line As Variant, values() As Variant, r As Long, c As Long
    data = area.CellRange.DataArray
    ReDim values(1 To UBound(data) + 1, 1 To UBound(data(0)) + 1)
    For r = 0 To UBound(data)
        line = data(r)
        For c = 0 To UBound(line)
            If IsEmpty(line(c)) Or IsNull(line(c)) Then
                Select Case area.CellRange.getCellByPosition(c, r).getError()
                    Case 532: values(r + 1, c + 1) = CVErr(2007)
                    Case 32767: values(r + 1, c + 1) = CVErr(2042)
                    Case Else: values(r + 1, c + 1) = CVErr(2015)
                End Select
            ElseIf Len(line(c)) > 0 Then
                values(r + 1, c + 1) = line(c)
            End If
        Next c
    Next r
    NativeValue2 = values
End Function

' Only the dates matter. Like Excel's Value, it fails on a number that no date has.
Public Function NativeValue(ByVal area As Object) As Variant
    Dim values() As Variant, group As Object, at As Variant, cell As Object, formats As Object, r As Long, c As Long
    ReDim values(1 To area.Rows.Count, 1 To area.Columns.Count)
    Set formats = NativeBook(area.Worksheet.Parent).NumberFormats
    For Each group In area.CellRange.UniqueCellFormatRanges
        If formats.getByKey(group.NumberFormat).Type And 2 Then
            For Each at In group.RangeAddresses
                For r = at.StartRow To at.EndRow
                    For c = at.StartColumn To at.EndColumn
                        Set cell = area.CellRange.Spreadsheet.getCellByPosition(c, r)
                        If cell.Value > 2958465 Then Err.Raise 6
                        values(r + 2 - area.Row, c + 2 - area.Column) = CDate(cell.Value)
                    Next c
                Next r
            Next at
        End If
    Next group
    NativeValue = values
End Function

' Its own SaveCopyAs always writes the old .xls format.
Public Sub NativeSaveCopy(ByVal book As Object, ByVal path As String)
    Dim kind As String
    kind = IIf(Right(path, 1) = "m", "Calc MS Excel 2007 VBA XML", "Calc MS Excel 2007 XML")
    NativeBook(book).storeToURL ConvertToURL(path), Array(Setting("FilterName", kind))
End Sub

' Its new sheets share one page set-up.
Public Sub GivePageStyle(ByVal sheet As Object)
    Dim document As Object, native As Object
    Set document = NativeBook(JobBook)
    document.StyleFamilies.getByName("PageStyles").insertByName sheet.Name, document.createInstance("com.sun.star.style.PageStyle")
    Set native = NativeSheet(sheet)
    native.PageStyle = sheet.Name
End Sub

' Its own Names.Add takes nothing but a range.
Public Sub NativeName(ByVal sheet As Object, ByVal key As String, ByVal formula As String)
    Dim defined As Object, corner As New com.sun.star.table.CellAddress
    Set defined = NativeSheet(sheet).NamedRanges
    If defined.hasByName(key) Then defined.removeByName key
    defined.addNewByName key, Mid(formula, 2), corner, 0
End Sub

' Its own Workbooks.Add ignores the template.
Public Sub NativeAdd(ByVal path As String)
    Dim document As Object
    Set document = StarDesktop.loadComponentFromURL(ConvertToURL(path), "_blank", 0, Array(Setting("AsTemplate", True)))
    StarDesktop.setActiveFrame document.CurrentController.Frame
End Sub

' What a SCXL_WHATIF cell does during a job.
Public Function WhatIf(ByVal sheetName As String, ByVal address As String, ByVal value As Variant) As Variant
    WhatIf = DeferredWhatIf(JobBook.Worksheets(sheetName).Range(address), value)
End Function
